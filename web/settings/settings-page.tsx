import type { ReactNode } from 'react';
import { Tabs } from '../ui/choosers.tsx';
import { Page } from '../ui/page.tsx';
import { useChoice } from '../ui/url-state.ts';
import { Alerts } from './alerts.tsx';
import { Budgets } from './budgets.tsx';
import { Companies } from './companies.tsx';
import { Goals } from './goals.tsx';
import { Projects } from './projects.tsx';
import { Secrets } from './secrets.tsx';
import { Workers } from './workers.tsx';

const TABS = {
  companies: Companies,
  goals: Goals,
  projects: Projects,
  budgets: Budgets,
  secrets: Secrets,
  alerts: Alerts,
  workers: Workers,
};
const TAB_NAMES = Object.keys(TABS) as (keyof typeof TABS)[];

export default function SettingsPage(): ReactNode {
  const [tab] = useChoice('tab', TAB_NAMES, 'companies');
  const Tab = TABS[tab];
  return (
    <div className="reading-width">
      <Page title="Settings">
        <Tabs tabs={TAB_NAMES} current={tab} />
        <Tab />
      </Page>
    </div>
  );
}
