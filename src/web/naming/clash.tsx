import type { VNode } from 'preact';
import { Store, useStore } from '../state/store.js';
import { lazyDialog } from '../ui/lazy.js';
import type { Choice, Clash, Question } from './question.js';

const ClashDialog = lazyDialog(async () => (await import('./clash-dialog.js')).ClashDialog);
const questions = new Store<(Question & { key: number })[]>([]);
let lastKey = 0;

/** Asks what to do about each taken name of one batch, until an answer is given for all. */
export function clashAsker(): (clash: Clash) => Promise<Choice> {
  let standing: Choice | undefined;
  return async (clash) => {
    if (standing && (standing !== 'replace' || clash.replacing)) return standing;
    return new Promise((resolve) => {
      const key = ++lastKey;
      function answer(choice: Choice, forAll: boolean): void {
        if (forAll) standing = choice;
        questions.set(questions.get().filter((question) => question.key !== key));
        resolve(choice);
      }
      questions.set([...questions.get(), { ...clash, key, answer }]);
    });
  };
}

/** Apart from other dialogs, since a question can come up at any time, and must outlast a change of view. */
export function ClashOutlet(): VNode | null {
  const [first] = useStore(questions);
  return first ? <ClashDialog key={first.key} question={first} /> : null;
}
