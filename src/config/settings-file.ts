import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { readTextFile } from '../formats/text.js';

const NAMES = ['filewarden.yaml', 'filewarden.yml'];
const LOOKS_LIKE_SETTINGS =
  /^\.?filewarden(?:rc|(?:[._-](?:config|settings))?(?:\.(?:ya?ml|json|toml|ini|conf|cfg|env))+(?:\.txt)?)$/i;
const OTHER_FOLDERS = ['config', '..', '/etc/filewarden'];
const ASSIGNMENT =
  /^[ \t]*(?:export +)?(FILEWARDEN_\w+|(?:DATABASE|REDIS)_URL(?:_FILE)?|HOST|PORT) *= *[^\s#]/gm;

type Notify = (sentence: string) => void;

/** The settings file in the current folder. It tells of each file that could be meant as one, and is not read. */
export function findSettingsFile(notify: Notify): string | undefined {
  const file = NAMES.find((name) => existsSync(name));
  for (const name of namesIn('.').filter((other) => other !== file && LOOKS_LIKE_SETTINGS.test(other))) {
    notify(
      file
        ? `${name} is not read, since the settings are in ${file}.`
        : `${name} is not read. Settings go in ${NAMES[0]}, or in the YAML or JSON file that --config names.`,
    );
  }
  const elsewhere = OTHER_FOLDERS.flatMap((folder) => NAMES.map((name) => path.join(folder, name)));
  for (const other of file ? [] : elsewhere.filter((name) => existsSync(name)))
    notify(`${other} is not read, since it is not in the current folder. To use it, add --config ${other}.`);
  return file;
}

/** A .env file is often another program's, whose DATABASE_URL must not become ours unasked. */
export async function tellOfDotEnv(environment: NodeJS.ProcessEnv, notify: Notify): Promise<void> {
  const text = await readTextFile('.env').catch(() => '');
  const unset = Array.from(text.matchAll(ASSIGNMENT), ([, name = '']) => name).filter(
    (name) => !environment[name],
  );
  if (unset.length === 0) return;
  notify(
    `.env sets ${[...new Set(unset)].join(', ')}, but is not read. To use it, first run: set -a; . ./.env; set +a`,
  );
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    // A service may run in a folder that it cannot list.
    return [];
  }
}
