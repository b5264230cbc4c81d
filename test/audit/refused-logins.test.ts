import { expect, it, onTestFinished, vi } from 'vitest';
import { newVisitor, useSignOnWorld } from '../support/identity-provider.js';

const world = useSignOnWorld();

it('keeps 30 reasons for which logins through the provider were refused, and counts the rest', async () => {
  // So that all of them fall within the same five minutes.
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());

  for (let attempt = 0; attempt < 40; attempt++) {
    const stranger = newVisitor();
    const asked = new URL((await stranger.open(`${world.url}/-/login/oidc`)).to);
    const answer = new URLSearchParams({
      state: asked.searchParams.get('state')!,
      iss: world.settings.oidcIssuer!,
      error: `made up ${attempt}`,
    });
    expect((await stranger.open(`${world.url}/-/login/oidc/callback?${answer}`)).status).toBe(403);
  }

  const { items } = await world.gateway.audit.list({ action: 'login.refused' });
  expect(items.filter(({ detail }) => String(detail.reason).includes('made up'))).toHaveLength(30);
  expect(items.filter(({ detail }) => detail.summary)).toMatchObject([
    { count: 10, address: null, detail: { reason: expect.any(String) } },
  ]);
});
