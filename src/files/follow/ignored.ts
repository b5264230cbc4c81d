import picomatch from 'picomatch';
import type { Settings } from '../../config/settings.js';
import { foldName, nameOnWindows } from '../../model/names.js';
import { nameOf, parentOf, pathFault } from '../../model/paths.js';
import { isUuid } from '../../model/stored-file.js';

/** Any case. Without `s`, a wildcard would stop at U+2028 and U+2029, which a name may hold. */
const OPTIONS = { dot: true, nonegate: true, flags: 'is' };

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

/** Whether a pattern could match below this folder, and no longer once the folder has another name or place. */
export function mayIgnoreBelow({ ignore = [] }: Settings, folder: string): boolean {
  const steps = folder.normalize('NFC').split('/').slice(1);
  return ignore.some((pattern) => {
    const parts = partsOf(pattern);
    const anyDepth = parts.indexOf('**');
    if (anyDepth === 0) {
      // A match that lies wholly inside the folder goes with it. One that begins at the folder or above does not.
      const matches = (glob: string): boolean => picomatch.isMatch(steps.join('/'), glob, OPTIONS);
      // Not by `parts`, which can match more than the pattern does.
      if (matches(pattern.normalize('NFC').replace(/^\/|\/$/g, ''))) return false;
      return parts.some((_part, count) => count > 1 && matches(parts.slice(0, count).join('/')));
    }
    if (anyDepth === -1 && parts.length <= steps.length) return false;
    const fixed = parts.slice(0, anyDepth === -1 ? steps.length : Math.min(anyDepth, steps.length));
    return fixed.every((part, depth) => picomatch.isMatch(steps[depth] ?? '', part, OPTIONS));
  });
}

/** Choices with a slash in them, as in `{a/b,c}`, are taken to match anything from there on. */
function partsOf(pattern: string): string[] {
  const parts = pattern
    .normalize('NFC')
    .split('/')
    .filter((part) => part !== '' && part !== '.');
  const cut = parts.slice(0, -1).findIndex((part) => part.split(/[{(]/).length > part.split(/[})]/).length);
  return cut === -1 ? parts : [...parts.slice(0, cut), '*', '**', '*'];
}
