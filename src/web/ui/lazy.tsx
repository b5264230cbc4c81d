import type { ComponentType, FunctionComponent, VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { Problem } from '../api/problem.js';
import { useLoad } from '../state/loading.js';
import { Button } from './button.js';
import { Placeholder, ProblemNotice } from './states.js';
import { toast } from './toast.js';

// An upgrade takes the old scripts away, and a browser never asks twice for one that has failed.
const NOT_LOADED = 'This part could not be loaded. Check your connection, then reload the page.';

/** A part of the page whose script is fetched when it is first shown. */
export function lazy<Props extends object>(
  load: () => Promise<ComponentType<Props>>,
): FunctionComponent<Props> {
  return deferred(load, ({ problem }) =>
    problem ? (
      <div class="state">
        <ProblemNotice problem={problem} />
        <Button icon="retry" onClick={() => location.reload()}>
          Reload
        </Button>
      </div>
    ) : (
      <Placeholder />
    ),
  );
}

/** The same for a dialog, which has no place in the page to wait in. */
export function lazyDialog<Props extends object>(
  load: () => Promise<ComponentType<Props>>,
): FunctionComponent<Props> {
  return deferred(load, ({ problem }) => {
    useLayoutEffect(() => problem && toast(problem.message), [problem]);
    return null;
  });
}

function deferred<Props extends object>(
  load: () => Promise<ComponentType<Props>>,
  Meanwhile: (props: { problem?: Problem }) => VNode | null,
): FunctionComponent<Props> {
  let Arrived: ComponentType<Props> | undefined;
  async function fetchOnce(): Promise<void> {
    Arrived ??= await load().catch(() => Promise.reject(new Problem(0, NOT_LOADED)));
  }
  return (props) => {
    const { problem } = useLoad(fetchOnce, [], { once: true });
    return Arrived ? <Arrived {...props} /> : <Meanwhile problem={problem} />;
  };
}
