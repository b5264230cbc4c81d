import { useLayoutEffect, useState } from 'preact/hooks';
import { asProblem, type Problem } from '../api/problem.js';
import { Store, useStore } from './store.js';

export interface Loading<Data> {
  data?: Data;
  problem?: Problem;
}

const revision = new Store(0);

/** Loads anew all that is on screen. What is shown stays until its successor arrives. */
export function refresh(): void {
  revision.set(revision.get() + 1);
}

/**
 * `inputs` names what `load` depends on. An answer to earlier inputs is never shown.
 * With `once`, a refresh repeats only a load that failed.
 */
export function useLoad<Data>(
  load: () => Promise<Data>,
  inputs: unknown[] = [],
  { once = false } = {},
): Loading<Data> {
  const key = JSON.stringify(inputs);
  const [outcome, setOutcome] = useState<Loading<Data> & { key?: string }>({});
  useLayoutEffect(() => {
    if (once && outcome.key === key && !outcome.problem) return undefined;
    let wanted = true;
    load().then(
      (data) => wanted && setOutcome({ key, data }),
      (error: unknown) => wanted && setOutcome({ key, problem: asProblem(error) }),
    );
    return () => {
      wanted = false;
    };
  }, [key, useStore(revision)]);
  return outcome.key === key ? outcome : {};
}
