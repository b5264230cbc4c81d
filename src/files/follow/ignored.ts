import picomatch from 'picomatch';
import type { Settings } from '../../config/settings.js';
import { foldName, nameOnWindows } from '../../model/names.js';
import { nameOf, parentOf, pathFault } from '../../model/paths.js';
import { isUuid } from '../../model/stored-file.js';

/** Gives a test for the paths that are never followed, nor anything below them. */
export function ignoredPaths({ ignore, reservedNames, looseFiles }: Settings): (path: string) => boolean {
  const patterns = (ignore ?? ['.*', ...reservedNames]).map((pattern) =>
    pattern.normalize('NFC').replace(/\/$/, ''),
  );
  const matcher = (globs: string[]): ((text: string) => boolean) =>
    picomatch(globs.filter(Boolean), { dot: true, nocase: true, nonegate: true });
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
