export type Choice = 'replace' | 'keep' | 'skip';

export interface Clash {
  name: string;
  /** Where the name is taken. */
  place?: string;
  /** Given where replacing is allowed. */
  replacing?: { oldSize: number | null; oldTime: string | null; newSize: number; newTime: string };
  /** Set for a folder that was not filled up, since others can open it. */
  shared?: boolean;
  /** Whether more of the same question may follow. */
  more: boolean;
}

export interface Question extends Clash {
  answer: (choice: Choice, forAll: boolean) => void;
}
