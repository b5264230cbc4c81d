import { useState } from 'preact/hooks';
import { asProblem, type Problem } from '../api/problem.js';
import { refresh } from './loading.js';

interface Action {
  busy: boolean;
  problem: Problem | undefined;
  run: (change: () => Promise<unknown>) => void;
}

/** Makes a change, keeps its failure for display, and refreshes the screen after a success. */
export function useAction(): Action {
  const [{ busy, problem }, setState] = useState<{ busy: boolean; problem?: Problem }>({ busy: false });

  function run(change: () => Promise<unknown>): void {
    setState({ busy: true });
    change().then(
      () => {
        setState({ busy: false });
        refresh();
      },
      (error: unknown) => setState({ busy: false, problem: asProblem(error) }),
    );
  }
  return { busy, problem, run };
}
