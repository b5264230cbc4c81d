// For a process that is all ours. The library leaves such choices to its host.
import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

const YOUNG_GENERATION_BYTES = 32 * 2 ** 20;

/**
 * Keeps the young generation at Node 20's size, unless the operator has chosen one. Later versions let it take four
 * times as much. V8 reads its limit only at the start, but its rate of growth each time that it grows.
 */
export function limitYoungGeneration(): void {
  if (/semi.space/.test([...process.execArgv, process.env.NODE_OPTIONS].join())) return;
  let mayGrow = true;
  new PerformanceObserver(() => {
    const young = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space');
    const hasRoom = (young?.space_size ?? 0) < YOUNG_GENERATION_BYTES * 0.75;
    if (hasRoom !== mayGrow) setFlagsFromString(`--semi-space-growth-factor=${hasRoom ? 2 : 1}`);
    mayGrow = hasRoom;
  }).observe({ type: 'gc' });
}

export function tuneHeapForServing(): void {
  // When requests wait, as on a cold cache, V8 concludes that their objects are long-lived, and from then on
  // makes them in the old generation. That doubles the memory and costs a tenth of the throughput.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // On a machine with much memory, V8 would let the heap grow to four times what is in use.
  setFlagsFromString('--heap-growing-percent=100');
}
