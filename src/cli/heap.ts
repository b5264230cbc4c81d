import { setFlagsFromString } from 'node:v8';

/**
 * When requests wait, as on a cold cache, V8 concludes that their objects are long-lived, and from then on makes
 * them in the old generation. That doubles the memory and costs a tenth of the throughput. The library leaves
 * such choices to its host.
 */
export function tuneHeapForServing(): void {
  setFlagsFromString('--no-allocation-site-pretenuring');
}
