import { type ReactNode, useEffect } from 'react';
import { Outlet, useLocation } from 'react-router';
import { call } from '../data/client.ts';
import { useRead, useWholeList } from '../data/hooks.ts';
import type { Company } from '../data/records.ts';
import { alignClock, stopClock } from '../live/clock.ts';
import { useStream } from '../live/use-stream.ts';
import { clockTime } from '../text/format.ts';
import { LinkButton } from '../ui/button.tsx';
import { TextField } from '../ui/fields.tsx';
import { Form } from '../ui/form.tsx';
import { Notice } from '../ui/notice.tsx';
import { CrashBoundary, Empty, Loaded, Loading } from '../ui/states.tsx';
import { AgentNamesContext, NAMES_PER_PAGE } from './agent-names.ts';
import { CompanyContext, useChosenCompany } from './company.ts';
import { SignedInContext } from './people.ts';
import { SignInLayout } from './sign-in.tsx';
import { TopBar } from './top-bar.tsx';
import './shell.css';

export function Shell(): ReactNode {
  const companies = useWholeList('GET /companies', {});
  const person = useRead('GET /me', {});
  const { company, isLoading } = useChosenCompany(companies.data);

  function contentFor(all: Company[]): ReactNode {
    if (all.length === 0) return <Welcome />;
    if (company) return <CompanyShell key={company.id} company={company} companies={all} isLoading={isLoading} />;
    return (
      <SignInLayout title="No such company">
        <Empty title="It may have been deleted" action={<LinkButton to="/">Open another</LinkButton>} />
      </SignInLayout>
    );
  }

  return (
    <Loaded from={person}>
      {(signedIn) => (
        <SignedInContext value={signedIn}>
          <Loaded from={companies}>{contentFor}</Loaded>
        </SignedInContext>
      )}
    </Loaded>
  );
}

interface CompanyShellProps {
  company: Company;
  companies: Company[];
  isLoading: boolean;
}

function CompanyShell({ company, companies, isLoading }: CompanyShellProps): ReactNode {
  const companyId = company.id;
  const { pathname } = useLocation();
  const stream = useStream(companyId);
  const names = useRead('GET /companies/:companyId/agent-names', { companyId, query: { limit: NAMES_PER_PAGE } });
  const {
    data: overview,
    dataUpdatedAt,
    failureCount,
    isError,
  } = useRead('GET /companies/:companyId/overview', { companyId });
  const isDown = stream === 'dropped' && (isError || failureCount > 0);

  useEffect(() => stopClock(isDown), [isDown]);

  useEffect(() => {
    if (overview) alignClock(overview.nowMs, dataUpdatedAt);
  }, [overview, dataUpdatedAt]);

  useEffect(() => void scrollTo(0, 0), [pathname]);

  return (
    <CompanyContext value={company}>
      <AgentNamesContext value={names.data}>
        <a className="visually-hidden" href="#content">
          Skip to the content
        </a>
        <TopBar companies={companies} stream={isDown ? 'down' : stream} counts={overview?.counts} />
        <main id="content" className="content stack" data-stale={isDown}>
          {isDown && (
            <Notice tone="red" role="alert" title="Systole does not answer">
              {overview && `This page shows how things were at ${clockTime(overview.nowMs)}. `}It tries again every few
              seconds.
            </Notice>
          )}
          {stream === 'dropped' && !isDown && (
            <Notice tone="yellow" role="alert">
              The live connection has dropped. This page checks for changes every few seconds until it is back.
            </Notice>
          )}
          {company.status !== 'active' && (
            <Notice tone="yellow">This company is {company.status}, so none of its runs start.</Notice>
          )}
          <CrashBoundary key={pathname}>{isLoading ? <Loading /> : <Outlet />}</CrashBoundary>
        </main>
      </AgentNamesContext>
    </CompanyContext>
  );
}

const POLL_MS = 3000;

function Welcome(): ReactNode {
  // With no company there is no event stream, and a script or the demo may be about to make one.
  useWholeList('GET /companies', {}, { refetchInterval: POLL_MS });
  return (
    <SignInLayout title="Welcome to Systole">
      <p className="soft">A company holds your agents, their issues and their budget. Name one to begin.</p>
      <Form verb="Create the company" submit={(values) => call('POST /companies', { body: { name: values('name') } })}>
        <TextField name="name" label="Company name" placeholder="Acme" required autoFocus />
      </Form>
    </SignInLayout>
  );
}
