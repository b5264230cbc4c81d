import { Store } from './store.js';

/** The list that the open file or folder belongs under. */
export const openItemSection = new Store<string | undefined>(undefined);
