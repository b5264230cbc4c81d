import { setFlagsFromString } from 'node:v8';

/** For a process that is all ours. The library leaves such choices to its host. */
export function tuneHeapForServing(): void {
  // When requests wait, as on a cold cache, V8 concludes that their objects are long-lived, and from then on
  // makes them in the old generation. That doubles the memory and costs a tenth of the throughput.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // On a machine with much memory, V8 would let the heap grow to four times what is in use.
  setFlagsFromString('--heap-growing-percent=100');
}
