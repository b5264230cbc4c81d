import { useLayoutEffect, useState } from 'preact/hooks';

/** A value that lives outside any component, and renders those that use it when it changes. */
export class Store<Value> {
  readonly #listeners = new Set<() => void>();
  #value: Value;

  constructor(initial: Value) {
    this.#value = initial;
  }

  get(): Value {
    return this.#value;
  }

  set(value: Value): void {
    this.#value = value;
    for (const listener of this.#listeners) listener();
  }

  subscribe(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }
}

export function useStore<Value>(store: Store<Value>): Value {
  const [, rerender] = useState({});
  useLayoutEffect(() => store.subscribe(() => rerender({})), [store]);
  return store.get();
}
