import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { MeRecord } from '../../model/records.js';
import { api, get } from '../api/request.js';
import { ClashOutlet } from '../naming/clash.js';
import { learnAbilities } from '../offers.js';
import { useLoad } from '../state/loading.js';
import { usePlace } from '../state/location.js';
import { MeContext } from '../state/me.js';
import { Button } from '../ui/button.js';
import { DialogOutlet } from '../ui/dialog.js';
import { lazy, lazyDialog } from '../ui/lazy.js';
import { Placeholder, ProblemView } from '../ui/states.js';
import { ToastOutlet } from '../ui/toast.js';
import { DropZone } from '../files/drop-zone.js';
import { UploadPanel } from '../uploads/upload-panel.js';
import { keepFocus } from './keep-focus.js';
import { Sidebar } from './sidebar.js';
import { TopBar } from './top-bar.js';
import { View } from './view.js';

const ShareDialog = lazyDialog(async () => (await import('../sharing/share-dialog.js')).ShareDialog);
const Enrolment = lazy(async () => (await import('../account/enrolment.js')).Enrolment);

export function App(): VNode {
  const { data, problem } = useLoad(() => get<MeRecord>(api`me`));
  // A refresh that fails must not take the whole screen away.
  const me = useRef(data);
  me.current = data ?? me.current;
  // It stays once the factor is there, since the recovery codes are still on screen.
  const enrolling = useRef(false);
  enrolling.current ||= data?.mustEnrol === true;

  if (!me.current) return <main>{problem ? <ProblemView problem={problem} /> : <Placeholder />}</main>;
  return (
    <MeContext.Provider value={me.current}>
      {enrolling.current ? <Enrolment /> : <Layout />}
    </MeContext.Provider>
  );
}

function Layout(): VNode {
  const { view, query } = usePlace();
  const main = useRef<HTMLElement>(null);
  const arrived = useRef(false);

  useLayoutEffect(keepFocus, []);
  useLayoutEffect(() => learnAbilities(), []);

  // A new view starts at its top, for the eye and for a screen reader, unless typing brought it up.
  useLayoutEffect(() => {
    if (arrived.current && !document.activeElement?.matches('input'))
      main.current?.focus({ preventScroll: true });
    arrived.current = true;
    scrollTo(0, 0);
  }, [view, query.cursor]);

  return (
    <div class="shell">
      <div class="skip">
        <Button onClick={() => main.current?.focus()}>Skip to content</Button>
      </div>
      <TopBar />
      <Sidebar />
      <main ref={main} tabIndex={-1}>
        <View key={view} />
      </main>
      <UploadPanel />
      {query.share && <ShareDialog key={query.share} id={query.share} />}
      <DialogOutlet />
      <ClashOutlet />
      <DropZone />
      <ToastOutlet />
    </div>
  );
}
