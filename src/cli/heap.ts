// For a process that is all ours. The library leaves such choices to its host.
import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** A semi-space grows by doubling, so beyond this it has reached 16 MB. The young generation is two of them. */
const SEMI_SPACE_BYTES = 12 * 2 ** 20;

/**
 * Keeps the young generation at Node 20's size, unless the operator has chosen one. Later versions let it take four
 * times as much. V8 reads its limit only at the start, but its rate of growth each time that it grows.
 * @param load runs first, with no growth at all, since nothing can be observed while modules are being evaluated
 */
export async function withSmallYoungGeneration<Loaded>(load: () => Promise<Loaded>): Promise<Loaded> {
  const isChosen = /semi.space/.test([...process.execArgv, process.env.NODE_OPTIONS].join());
  if (isChosen || parseInt(process.versions.node) <= 20) return load();

  let mayGrow = false;
  const setGrowth = (): void => setFlagsFromString(`--semi-space-growth-factor=${mayGrow ? 2 : 1}`);
  setGrowth();
  const loaded = await load();
  new PerformanceObserver(() => {
    const young = getHeapSpaceStatistics().find((space) => space.space_name === 'new_space');
    const hasRoom = !young || young.space_used_size + young.space_available_size < SEMI_SPACE_BYTES;
    if (hasRoom === mayGrow) return;
    mayGrow = hasRoom;
    setGrowth();
  }).observe({ type: 'gc' });
  return loaded;
}

export function tuneHeapForServing(): void {
  // When requests wait, as on a cold cache, V8 concludes that their objects are long-lived, and from then on
  // makes them in the old generation. That doubles the memory and costs a tenth of the throughput.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // On a machine with much memory, V8 would let the heap grow to four times what is in use.
  setFlagsFromString('--heap-growing-percent=100');
}
