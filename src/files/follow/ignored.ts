import picomatch from 'picomatch';
import type { Settings } from '../../config/settings.js';
import { foldName, nameOnWindows } from '../../model/names.js';
import { nameOf, parentOf, pathFault } from '../../model/paths.js';
import { isUuid } from '../../model/stored-file.js';

const OPTIONS = { dot: true, nocase: true, nonegate: true };

/** Gives a test for the paths that are never followed, nor anything below them. */
export function ignoredPaths({ ignore, reservedNames, looseFiles }: Settings): (path: string) => boolean {
  const patterns = (ignore ?? ['.*', ...reservedNames]).map((pattern) =>
    pattern.normalize('NFC').replace(/\/$/, ''),
  );
  const matcher = (globs: string[]): ((text: string) => boolean) => picomatch(globs.filter(Boolean), OPTIONS);
  const matchesName = matcher(patterns.filter((pattern) => !pattern.includes('/')));
  const matchesPath = matcher(
    patterns.filter((pattern) => pattern.includes('/')).map((pattern) => pattern.replace(/^\//, '')),
  );
  const looseFolder = looseFiles === false ? undefined : foldName(looseFiles.replace(/\/$/, ''));

  const isIgnored = (path: string): boolean => {
    const name = nameOf(path);
    if (matchesName(name) || matchesName(nameOnWindows(name)) || matchesPath(path.slice(1))) return true;
    // What was created outside any folder is private, even if its record is lost, as after a restore.
    return isUuid(nameOnWindows(name)) && foldName(parentOf(path)) === looseFolder;
  };
  return (path) => {
    if (pathFault(path)) return true;
    for (let step = path.normalize('NFC'); step !== ''; step = parentOf(step))
      if (isIgnored(step)) return true;
    return false;
  };
}

/** Whether a pattern for paths could match below this folder. One that starts with `**` matches there under any name. */
export function mayIgnoreBelow({ ignore = [] }: Settings, folder: string): boolean {
  const steps = folder.normalize('NFC').split('/').slice(1);
  return ignore.some((pattern) => {
    const parts = pattern.normalize('NFC').split('/').filter(Boolean);
    const anyDepth = parts.indexOf('**');
    if (anyDepth === 0 || (anyDepth === -1 && parts.length <= steps.length)) return false;
    const fixed = parts.slice(0, anyDepth === -1 ? steps.length : Math.min(anyDepth, steps.length));
    return fixed.every((part, depth) => picomatch.isMatch(steps[depth] ?? '', part, OPTIONS));
  });
}
