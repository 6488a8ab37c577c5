import type { ReactNode } from 'react';
import { call } from '../data/client.ts';
import { useRead } from '../data/hooks.ts';
import { ActionButton } from '../ui/button.tsx';
import { Notice } from '../ui/notice.tsx';
import { When } from '../ui/time.tsx';

const WAIT_TITLES = {
  quota: "A provider's limit was reached",
  outage: 'A provider does not answer',
  login: 'A provider refuses the login',
};

export function ProviderWaits({ companyId }: { companyId: string }): ReactNode {
  return useRead('GET /companies/:companyId/provider-waits', { companyId }).data?.map(
    ({ id: waitId, cause, model, agents, until }) => (
      <Notice
        key={waitId}
        tone={cause === 'login' ? 'red' : 'yellow'}
        title={`${WAIT_TITLES[cause]}${model ? ` for ${model}` : ''}`}
        end={
          <ActionButton
            isSmall
            action={() => call('DELETE /companies/:companyId/provider-waits/:waitId', { companyId, waitId })}
          >
            End the wait
          </ActionButton>
        }
      >
        <p>
          Runs of {agents.map(({ name }) => name).join(', ')} wait, and are tried again <When time={until} />.
        </p>
      </Notice>
    ),
  );
}
