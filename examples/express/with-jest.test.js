// NODE_OPTIONS=--experimental-vm-modules npx jest --config examples/express/jest.config.js
import { afterAll, test } from '@jest/globals';
import { startFixture } from './fixture.js';

const { gateway, anonymous, loggedIn, stop } = await startFixture();
afterAll(stop);

test('lets others read a report only while it is shared with them', async () => {
  const [alice, bob] = [await loggedIn('alice'), await loggedIn('bob')];
  const report = await gateway.files.create({ owner: 'alice', name: 'q3.txt', content: 'up 4%' });
  const summary = `/reports/${report.id}/summary`;

  await alice.get(summary).expect(200, { summary: 'q3.txt has 5 bytes', for: 'alice' });
  await anonymous.get(summary).expect(401);
  await bob.get(summary).expect(404);
  await gateway.grants.set(report.id, { user: 'bob' }, ['read']);
  await bob.get(`/storage/files/${report.id}`).expect(200, 'up 4%');
  await gateway.grants.revoke(report.id, { user: 'bob' });
  await bob.get(summary).expect(404);
});
