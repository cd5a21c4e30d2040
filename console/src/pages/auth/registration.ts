// The token of an unfinished registration. A cookie outlives a closed browser and, unlike local storage, expires.
const NAME = 'keyledger_registration';
const LIFETIME_SECONDS = 3600;

export function keptRegistration(): string | undefined {
  return new RegExp(`(?:^|; )${NAME}=([^;]+)`).exec(document.cookie)?.[1];
}

/** With no token it removes the cookie. */
export function keepRegistration(token: string | undefined): void {
  const { pathname, protocol } = new URL(document.baseURI);
  const attributes = [`Max-Age=${token ? LIFETIME_SECONDS : 0}`, `Path=${pathname}`, 'SameSite=Strict'];
  if (protocol === 'https:') attributes.push('Secure');
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API needs https, and newer browsers than we do
  document.cookie = [`${NAME}=${token ?? ''}`, ...attributes].join('; ');
}
