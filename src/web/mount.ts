/** The element in which the server tells the app where it is mounted. */
export const root = document.getElementById('app') ?? document.body;

/** Goes before every path of the gateway's. */
export const base = root.dataset.base ?? '';
export const logoUrl = root.dataset.logo;
