import { existsSync } from 'node:fs';
import { suggestion } from '../model/suggestion.js';
import { parseSettings, SETTING_NAMES, type SettingsInput } from './settings.js';
import { readYamlMapping } from './yaml.js';

const DEFAULT_FILE = 'filewarden.yaml';
// A command's other flags are its own, even where one has the name of a setting.
const FLAGS = ['upstream', 'routes', 'dir', 'dataDir', 'host', 'port', 'workers'];
const UNPREFIXED = { DATABASE_URL: 'databaseUrl', REDIS_URL: 'redisUrl', HOST: 'host', PORT: 'port' };
// Kubernetes adds these for any Service whose name starts with "filewarden".
const SERVICE_LINK = /_SERVICE_(HOST|PORT)|_PORT_\d+_(TCP|UDP)|_PORT=(tcp|udp):/;

function variableFor(setting: string): string {
  return `FILEWARDEN_${setting.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

const SETTING_BY_VARIABLE = new Map<string, string>([
  ...Object.entries(UNPREFIXED),
  ...SETTING_NAMES.map((name) => [variableFor(name), name] as const),
]);

/** Flags override the environment, which overrides the YAML file. The result has been checked. */
export async function gatherSettings(
  flags: Record<string, unknown>,
  environment: NodeJS.ProcessEnv,
): Promise<SettingsInput> {
  const values: Record<string, unknown> = {};
  const sources = new Map<string, string>();
  const take = (name: string, value: unknown, source: string): void => {
    if (value === undefined || value === null || value === '') return;
    values[name] = value;
    sources.set(name, source);
  };

  const named = typeof flags.config === 'string' ? flags.config : environment.FILEWARDEN_CONFIG;
  const file = named || (existsSync(DEFAULT_FILE) ? DEFAULT_FILE : undefined);
  for (const [name, value] of Object.entries(file ? await readYamlMapping(file) : {})) {
    take(name, value, `${name} in ${file}`);
  }
  const ours = Object.fromEntries(
    Object.entries(environment).filter(([variable, value]) => !SERVICE_LINK.test(`${variable}=${value}`)),
  );
  for (const [variable, name] of SETTING_BY_VARIABLE) take(name, ours[variable], variable);
  for (const name of FLAGS) {
    take(name, flags[name], `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`);
  }

  const known = [...SETTING_BY_VARIABLE.keys(), 'FILEWARDEN_CONFIG'];
  const misspelt = Object.keys(ours)
    .filter((variable) => variable.startsWith('FILEWARDEN_') && !known.includes(variable))
    .map((variable) => `${variable}: is not known.${suggestion(variable, known)}`);

  parseSettings(values, (path) => path.replace(/^[^.]+/, (name) => sources.get(name) ?? name), misspelt);
  return values;
}
