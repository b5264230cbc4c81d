import { afterAll, beforeAll, describe, it, vi } from 'vitest';
import { useWorld, type User } from '../support/world.js';

const FORMS: Record<string, (time: number) => string> = {
  IMF: (time) => new Date(time).toUTCString(),
  'RFC 850': (time) => {
    const weekday = new Date(time).toLocaleDateString('en', { weekday: 'long', timeZone: 'UTC' });
    return new Date(time).toUTCString().replace(/^\w+, (\d\d) (\w+) \d\d/, `${weekday}, $1-$2-`);
  },
  asctime: (time) =>
    new Date(time).toUTCString().replace(/^(\w+), (\d\d) (\w+) (\d+) (\S+) GMT$/, '$1 $3 $2 $5 $4'),
};

describe.each(['America/Los_Angeles', 'Asia/Tokyo'])('dates in conditions, in the zone %s', (zone) => {
  const world = useWorld();
  let alice: User;
  beforeAll(async () => {
    vi.stubEnv('TZ', zone);
    alice = await world.user();
  });
  afterAll(() => void vi.unstubAllEnvs());

  async function newFile() {
    const path = `/files/${(await world.file(alice)).id}`;
    return { path, modified: Date.parse((await alice.get(path)).headers['last-modified']!) };
  }

  it.each(Object.entries(FORMS))('are read as GMT in the %s form', async (_name, format) => {
    const { path, modified } = await newFile();
    const [stale, current] = [format(modified - 1000), format(modified)];
    await alice.get(path).set('if-modified-since', stale).expect(200);
    await alice.get(path).set('if-modified-since', current).expect(304);
    await alice.get(path).set({ range: 'bytes=5-', 'if-range': stale }).expect(200);
    await alice.get(path).set({ range: 'bytes=5-', 'if-range': current }).expect(206);
    await alice.put(path).set('if-unmodified-since', stale).send('new').expect(412);
    await alice.delete(path).set('if-unmodified-since', stale).expect(412);
    await alice.put(path).set('if-unmodified-since', current).send('new').expect(204);
  });

  it('are ignored if they are not dates', async () => {
    const { path } = await newFile();
    await alice.get(path).set('if-modified-since', 'version 2999').expect(200);
    await alice.get(path).set('if-unmodified-since', 'version 1').expect(200);
    await alice.put(path).set('if-unmodified-since', 'version 1').send('new').expect(204);
  });
});
