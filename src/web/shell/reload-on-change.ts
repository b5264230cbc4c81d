const EVERY_MS = 1000;

/** For `npm run dev`. The page names each asset by its digest, so a new bundle shows there. */
export function reloadOnChange(): void {
  const loaded = [...document.querySelectorAll('script[src], link[rel=stylesheet]')].map(
    (asset) => asset.getAttribute('src') ?? asset.getAttribute('href') ?? '',
  );
  const look = async (): Promise<void> => {
    const reply = await fetch(location.href);
    const page = await reply.text();
    if (reply.ok && !loaded.every((url) => page.includes(url))) location.reload();
  };
  // A request fails while the server restarts.
  setInterval(() => void look().catch(() => {}), EVERY_MS);
}
