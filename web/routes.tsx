import { lazy, type ReactNode } from 'react';
import { Route, Routes } from 'react-router';
import PulsePage from './pulse/pulse-page.tsx';
import { Shell } from './shell/shell.tsx';
import { SignIn } from './shell/sign-in.tsx';
import { LinkButton } from './ui/button.tsx';
import { Page } from './ui/page.tsx';

/** Each page's script is fetched when it is first opened. */
const PAGES = {
  agents: lazy(() => import('./agents/agents-page.tsx')),
  'agents/new': lazy(() => import('./agent-form/new-agent-page.tsx')),
  'agents/:agentId': lazy(() => import('./agents/agent-page.tsx')),
  'agents/:agentId/edit': lazy(() => import('./agent-form/edit-agent-page.tsx')),
  runs: lazy(() => import('./runs/runs-page.tsx')),
  'runs/:runId': lazy(() => import('./runs/run-page.tsx')),
  issues: lazy(() => import('./issues/board-page.tsx')),
  'issues/:issueId': lazy(() => import('./issues/issue-page.tsx')),
  approvals: lazy(() => import('./approvals/approvals-page.tsx')),
  costs: lazy(() => import('./costs/costs-page.tsx')),
  activity: lazy(() => import('./activity/activity-page.tsx')),
  settings: lazy(() => import('./settings/settings-page.tsx')),
};

export function AppRoutes(): ReactNode {
  return (
    <Routes>
      <Route path="login" element={<SignIn />} />
      <Route element={<Shell />}>
        <Route index element={<PulsePage />} />
        {Object.entries(PAGES).map(([path, Content]) => (
          <Route key={path} path={path} element={<Content />} />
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
