import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { MeRecord } from '../../model/records.js';

export const MeContext = createContext<MeRecord | undefined>(undefined);

/** The user, and what this gateway offers. */
export function useMe(): MeRecord {
  const me = useContext(MeContext);
  if (!me) throw new Error('useMe needs a MeContext above it');
  return me;
}
