import type { ReactNode } from 'react';
import { matchPath, Route, Routes } from 'react-router';

import { Shell } from './shell/shell.tsx';
import { SignIn } from './shell/sign-in.tsx';
import { LinkButton } from './ui/button.tsx';
import { Page } from './ui/containers.tsx';
import { onDemand } from './ui/on-demand.tsx';

/** Each page's script is fetched when it is first opened. */
const PAGES = {
  '': onDemand(() => import('./pulse/pulse-page.tsx')),
  agents: onDemand(() => import('./agents/agents-page.tsx')),
  'agents/new': onDemand(() => import('./agent-form/new-agent-page.tsx')),
  'agents/:agentId': onDemand(() => import('./agents/agent-page.tsx')),
  'agents/:agentId/edit': onDemand(() => import('./agent-form/edit-agent-page.tsx')),
  runs: onDemand(() => import('./runs/runs-page.tsx')),
  'runs/:runId': onDemand(() => import('./runs/run-page.tsx')),
  issues: onDemand(() => import('./issues/board-page.tsx')),
  'issues/:issueId': onDemand(() => import('./issues/issue-page.tsx')),
  routines: onDemand(() => import('./routines/routines-page.tsx')),
  'routines/:routineId': onDemand(() => import('./routines/routine-page.tsx')),
  approvals: onDemand(() => import('./approvals/approvals-page.tsx')),
  costs: onDemand(() => import('./costs/costs-page.tsx')),
  activity: onDemand(() => import('./activity/activity-page.tsx')),
  settings: onDemand(() => import('./settings/settings-page.tsx')),
};

/** Loads the first page's script at the same time as the list of companies. */
export function preloadPage(pathname: string): void {
  Object.entries(PAGES)
    .find(([path]) => matchPath(`/${path}`, pathname))?.[1]
    .preload();
}

export function AppRoutes(): ReactNode {
  return (
    <Routes>
      <Route path="login" element={<SignIn />} />
      <Route element={<Shell />}>
        {Object.entries(PAGES).map(([path, Content]) => (
          <Route key={path} path={`/${path}`} element={<Content />} />
        ))}
        <Route path="*" element={<NoSuchPage />} />
      </Route>
    </Routes>
  );
}

function NoSuchPage(): ReactNode {
  return (
    <Page title="No such page" subtitle="The address may be mistyped.">
      <div>
        <LinkButton to="/">Back to the pulse</LinkButton>
      </div>
    </Page>
  );
}
