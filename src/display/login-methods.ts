const METHODS: Record<string, string> = {
  'password+code': 'password and code',
  'password+recovery': 'password and recovery code',
  'password+passkey': 'password and passkey',
  basic: 'password, from a script',
  provider: 'single sign-on',
  link: "the operator's link",
};

/** Goes after "by". */
export function describeMethod(method: string): string {
  return METHODS[method] ?? method;
}
