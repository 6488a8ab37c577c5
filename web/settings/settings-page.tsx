import type { ReactNode } from 'react';
import { useHasRole } from '../shell/people.ts';
import { Tabs } from '../ui/choosers.tsx';
import { Page } from '../ui/containers.tsx';
import { Alerts } from './alerts.tsx';
import { Budgets } from './budgets.tsx';
import { Companies } from './companies.tsx';
import { Goals } from './goals.tsx';
import { Members } from './members.tsx';
import { Projects } from './projects.tsx';
import { Secrets } from './secrets.tsx';
import { Workers } from './workers.tsx';

export default function SettingsPage(): ReactNode {
  return (
    <div className="reading-width">
      <Page title="Settings">
        <Tabs
          of={{
            companies: <Companies />,
            goals: <Goals />,
            projects: <Projects />,
            budgets: <Budgets />,
            members: <Members />,
            secrets: useHasRole('admin') && <Secrets />,
            alerts: <Alerts />,
            workers: useHasRole('board') && <Workers />,
          }}
        />
      </Page>
    </div>
  );
}
