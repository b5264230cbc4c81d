import { afterAll } from 'vitest';
import { dropDatabases } from './postgres.js';

// Otherwise a run writes gigabytes of them to the disk, and ends with a long wait for their removal.
afterAll(dropDatabases);
