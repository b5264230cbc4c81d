import { FilewardenError } from '../errors.js';
import { readTextFile } from '../formats/text.js';
import { suggestion } from '../model/suggestion.js';
import { variableFor } from './placeholders.js';
import { findSettingsFile, tellOfDotEnv } from './settings-file.js';
import { parseSettings, SETTING_NAMES, type SettingsInput } from './settings.js';
import { inHome } from './values.js';
import { readYamlMapping } from './yaml.js';

// A command's other flags are its own, even where one has the name of a setting.
const FLAGS = ['upstream', 'routes', 'dir', 'dataDir', 'host', 'port', 'workers'];
const UNPREFIXED = {
  DATABASE_URL: 'databaseUrl',
  DATABASE_URL_FILE: 'databaseUrlFile',
  REDIS_URL: 'redisUrl',
  REDIS_URL_FILE: 'redisUrlFile',
  HOST: 'host',
  PORT: 'port',
};
// Kubernetes adds these for any Service whose name starts with "filewarden".
const SERVICE_LINK = /_SERVICE_(HOST|PORT)|_PORT_\d+_(TCP|UDP)|_PORT=(tcp|udp):/;
// These are files already, and the name with "File" would suggest that it takes the same.
const TAKES_A_PATH = /^(?:dataDir|dir|routes|\w+Ca)$/;
// A secret is taken to the letter: sessions were signed with it, and values sealed.
const SECRET = /(?:Secret|Token)$/;
const COMMENT = /^(?:#+|\/\/)(?:\s|$)/;

/** From "sessionSecretFile" to "sessionSecret". */
const SETTING_IN_FILE = new Map(
  SETTING_NAMES.filter((name) => !TAKES_A_PATH.test(name)).map((name) => [`${name}File`, name]),
);

const SETTING_BY_VARIABLE = new Map<string, string>([
  ...Object.entries(UNPREFIXED),
  ...[...SETTING_NAMES, ...SETTING_IN_FILE.keys()].map((name) => [variableFor(name), name] as const),
]);

interface Given {
  name: string;
  value: unknown;
  /** As its author wrote it. */
  source: string;
}

/**
 * Flags override the environment, which overrides the YAML file. The result has been checked.
 * @param notify is told of what might have been meant as a setting, and is not taken for one
 */
export async function gatherSettings(
  flags: Record<string, unknown>,
  environment: NodeJS.ProcessEnv,
  notify: (sentence: string) => void = () => {},
): Promise<SettingsInput> {
  const named = typeof flags.config === 'string' ? flags.config : environment.FILEWARDEN_CONFIG;
  const file = named ? inHome(named) : findSettingsFile(notify);
  await tellOfDotEnv(environment, notify);
  const inFile = Object.entries(file ? await readYamlMapping(file) : {}).map(([name, value]): Given => ({
    name,
    value,
    source: `${name} in ${file}`,
  }));
  if (file && inFile.length === 0) notify(`${file} holds no settings.`);
  for (const { source } of inFile.filter(({ value }) => value === null))
    notify(`${source} has no value, and is passed over.`);

  const ours = Object.fromEntries(
    Object.entries(environment).filter(([variable, value]) => !SERVICE_LINK.test(`${variable}=${value}`)),
  );
  const inEnvironment = Array.from(SETTING_BY_VARIABLE, ([source, name]): Given => {
    return { name, value: SECRET.test(name) ? ours[source] : unquoted(ours[source]), source };
  });
  const inFlags = FLAGS.map((name): Given => {
    return { name, value: flags[name], source: `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}` };
  });

  const known = [...SETTING_BY_VARIABLE.keys(), 'FILEWARDEN_CONFIG'];
  const mistakes = Object.keys(ours)
    .filter((variable) => variable.startsWith('FILEWARDEN_') && !known.includes(variable))
    .map((variable) => `${variable}: is not known.${suggestion(variable, known)}`);
  for (const variable of Object.keys(ours).filter(
    (name) => /^filewarden_/i.test(name) && !name.startsWith('FILEWARDEN_'),
  ))
    notify(`${variable} is passed over, since variables are written in capitals.`);

  const chosen = new Map<string, Given>();
  for (const layer of [inFile, inEnvironment, inFlags])
    for (const given of await withFilesRead(layer, mistakes)) chosen.set(given.name, given);
  const values = Object.fromEntries(Array.from(chosen, ([name, { value }]) => [name, value]));
  parseSettings(
    values,
    (path) => {
      const [name = '', ...entry] = path.split('.');
      const source = chosen.get(name)?.source ?? name;
      // After a file's name, a dot would read as a part of that name.
      const joint = source.startsWith(`${name} in `) ? ', entry ' : '.';
      return entry.length > 0 ? source + joint + entry.join('.') : source;
    },
    mistakes,
  );
  return values;
}

/** The settings that have a value, each from its file if it names one. */
async function withFilesRead(layer: Given[], mistakes: string[]): Promise<Given[]> {
  const filled = layer.filter(({ value }) => value !== undefined && value !== null && value !== '');
  const taken: Given[] = [];
  for (const given of filled) {
    const name = SETTING_IN_FILE.get(given.name);
    const rival = filled.find((other) => other.name === name);
    if (name === undefined) taken.push(given);
    else if (rival) mistakes.push(`${given.source}: cannot go with ${rival.source}. Keep one.`);
    else {
      try {
        taken.push({ name, value: await valueIn(inHome(String(given.value))), source: given.source });
      } catch (error) {
        if (!(error instanceof FilewardenError)) throw error;
        // The name may be the secret itself, put in the wrong variable.
        mistakes.push(
          `${given.source}: ${error.detail.replace(inHome(String(given.value)), 'the file that it names')}`,
        );
      }
    }
  }
  return taken;
}

/** Several lines are a list. A comment must not become the first of them, which is the secret that signs. */
async function valueIn(file: string): Promise<string | string[]> {
  const [first, ...more] = (await readTextFile(file))
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '' && !COMMENT.test(line));
  if (first === undefined) throw new FilewardenError('invalid', `${file} is empty.`);
  return more.length > 0 ? [first, ...more] : first;
}

/** Docker's --env-file and Compose's lists keep the quotes that a shell would take off, and the CR of a line's end. */
function unquoted(value: string | undefined): string | undefined {
  return value?.trim().replace(/^(["'])([^"']*)\1$/, '$2');
}
