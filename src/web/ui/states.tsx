import type { ComponentChildren, VNode } from 'preact';
import type { Problem } from '../api/problem.js';
import { type Loading, refresh } from '../state/loading.js';
import { viewUrl } from '../state/location.js';
import { Button } from './button.js';
import { Heading } from './heading.js';
import { Icon, type IconName } from './icon.js';
import { Link } from './link.js';

const REFUSALS: Record<number, [icon: IconName, title: string, advice: string]> = {
  400: ['search', 'Not found', 'Check the address.'],
  403: ['lock', 'Not allowed', 'Ask an owner or an admin for access.'],
  404: ['search', 'Not found', 'Check the address, or ask its owner to share it with you.'],
};

export function EmptyState({
  icon,
  title,
  children,
}: {
  icon: IconName;
  title: string;
  children: ComponentChildren;
}): VNode {
  return (
    <div class="state">
      <span class="emblem">
        <Icon name={icon} />
      </span>
      <h2>{title}</h2>
      <p>{children}</p>
    </div>
  );
}

export function Placeholder(): VNode {
  return (
    <div class="placeholder" role="status" aria-label="Loading">
      <i />
      <i />
      <i />
    </div>
  );
}

export function ProblemNotice({ problem }: { problem: Problem | undefined }): VNode | null {
  if (!problem) return null;
  return (
    <p class="problem" role="alert">
      <Icon name="alert" />
      {problem.message}
    </p>
  );
}

/** Stands in for a whole view. */
export function ProblemView({ problem }: { problem: Problem }): VNode {
  const refusal = REFUSALS[problem.status];
  const [icon, title, advice] = refusal ?? ['retry', 'Service unavailable', ''];
  return (
    <div class="state">
      <span class="emblem">
        <Icon name={icon} />
      </span>
      <Heading title={title} />
      <p>
        {problem.message} {advice}
      </p>
      {refusal ? (
        <Link class="button primary" href={viewUrl('')}>
          Go to your files
        </Link>
      ) : (
        <Button primary onClick={refresh}>
          Try again
        </Button>
      )}
    </div>
  );
}

/** Part of a view: a placeholder, then the data or what went wrong. */
export function Loaded<Data>({
  from,
  children,
}: {
  from: Loading<Data>;
  children: (data: Data) => ComponentChildren;
}): VNode {
  if (from.data !== undefined) return <>{children(from.data)}</>;
  if (!from.problem) return <Placeholder />;
  return (
    <div class="state">
      <ProblemNotice problem={from.problem} />
      <Button icon="retry" onClick={refresh}>
        Try again
      </Button>
    </div>
  );
}
