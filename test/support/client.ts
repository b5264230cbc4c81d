import supertest from 'supertest';

export const PASSWORD = 'plum orbit lantern forty';

export type Client = ReturnType<typeof clientFor>;

/** supertest, with these headers on every request. */
export function clientFor(url: string, headers: Record<string, string> = {}) {
  const verb = (method: 'get' | 'head' | 'post' | 'put' | 'patch' | 'delete') => (path: string) =>
    supertest(url)[method](path).set(headers);
  return {
    headers,
    get: verb('get'),
    head: verb('head'),
    post: verb('post'),
    put: verb('put'),
    patch: verb('patch'),
    delete: verb('delete'),
  };
}

export function cookiesOf(response: supertest.Response) {
  return (response.get('Set-Cookie') ?? []).map((cookie) => cookie.split(';')[0]).join('; ');
}

export async function logIn(url: string, username: string, password = PASSWORD) {
  const response = await supertest(url).post('/-/login').send({ username, password }).expect(200);
  return clientFor(url, { cookie: cookiesOf(response) });
}

export function withToken(url: string, token: string) {
  return clientFor(url, { authorization: `Bearer ${token}` });
}

/** The body as bytes, whatever its type. */
export async function bytesOf(request: supertest.Test): Promise<Buffer> {
  return (await request.responseType('blob')).body;
}

export async function textOf(request: supertest.Test) {
  return (await bytesOf(request)).toString();
}
