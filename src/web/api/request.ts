import { base } from '../mount.js';
import { diverted, type Problem, problemFrom, unreachable } from './problem.js';

export type Query = Record<string, string | number | boolean | null | undefined>;
type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** Empty parameters are left out. */
export function withQuery(url: string, query: Query = {}): string {
  const given = Object.entries(query).filter(([, value]) => (value ?? '') !== '');
  const text = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return text ? `${url}?${text}` : url;
}

/** A URL of the JSON API, in which each inserted name stays one segment. */
export function api(template: TemplateStringsArray, ...names: string[]): string {
  return `${base}/-/api/${String.raw(template, ...names.map(encodeURIComponent))}`;
}

/** Fills in one of the route table's patterns. */
export function routeUrl(pattern: string, id = ''): string {
  return base + pattern.replace('{id}', id);
}

/** An ended session leads to the login page, and from there back to this view. */
export function handleRefusal(status: number, body: string): Problem {
  if (status === 401)
    location.replace(withQuery(`${base}/-/login`, { next: location.pathname + location.search }));
  return problemFrom(status, body);
}

export async function request(url: string, init?: RequestInit): Promise<Response> {
  const response = await fetch(url, init).catch(() => Promise.reject(unreachable()));
  if (!response.ok) throw handleRefusal(response.status, await response.text());
  return response;
}

export async function send<Result = void>(method: Method, url: string, body?: object): Promise<Result> {
  const json = body && { headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
  const response = await request(url, { method, ...json });
  if (response.redirected) throw diverted();
  const isJson = response.status !== 204 && response.headers.get('content-type')?.includes('json');
  return (isJson ? await response.json() : undefined) as Result;
}

export function get<Result>(url: string, query?: Query): Promise<Result> {
  return send('GET', withQuery(url, query));
}

/** The time keeps the browser from reusing an image that has been replaced. */
export function contentUrl(
  pattern: string,
  { id, updatedAt }: { id: string; updatedAt: string | null },
): string {
  return withQuery(routeUrl(pattern, id), { v: updatedAt });
}
