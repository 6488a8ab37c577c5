import { maybeGatewayOf, maybeKeyNameOf } from '../../../core/contracts/gateway.ts';
import { conflict, forbidden, Refusal } from '../../../core/errors.ts';
import { PROVIDERS, type ProviderName } from '../../../core/gateway/providers.ts';
import { type Run, type Secret, sql } from '../../../prisma/client.ts';
import type { Services } from '../../base/services.ts';
import { isTokenOfKind } from '../../base/tokens.ts';
import { authenticate } from '../../records/access/authenticate.ts';
import { stopRequestOf } from '../../records/runs/state.ts';

/** A run that may send a request, and where the request goes. */
export interface GatewayAccess {
  companyId: string;
  agentId: string;
  runId: string;
  issueId: string | null;
  provider: ProviderName;
  baseUrl: string;
  apiKey: string | undefined;
}

type Row = Pick<Run, 'issueId' | 'stopRequest'> & {
  runtimeConfig: unknown;
  secrets: Pick<Secret, 'name' | 'valueSealed'>[];
};

/** The gateway answers this with 402. */
export function budgetSpent(message: string): Refusal {
  return conflict('budget_exhausted', message);
}

export async function authoriseRequest(
  services: Services,
  token: string,
  provider: ProviderName,
): Promise<GatewayAccess> {
  const actor = isTokenOfKind(token, 'run') ? await authenticate(services, { token }) : undefined;
  if (actor?.type !== 'agent' || !actor.runId) throw noRunToken();
  const { companyId, id: agentId, runId } = actor;
  const [row] = await services.db.runStatement<Row>(sql`
    SELECT stop_request AS "stopRequest", runtime_config AS "runtimeConfig",
      coalesce(issue_id, (SELECT id FROM issues WHERE checkout_run_id = r.id LIMIT 1)) AS "issueId",
      ARRAY(SELECT json_build_object('name', name, 'valueSealed', value_sealed) FROM secrets WHERE company_id = r.company_id) AS secrets
    FROM heartbeat_runs r JOIN agents a ON a.id = r.agent_id WHERE r.id = ${runId}`);
  if (!row) throw noRunToken();
  const stop = stopRequestOf(row);
  if (stop) throw (stop.errorCode === 'budget_blocked' ? budgetSpent : forbidden)(stop.message);

  const gateway = maybeGatewayOf(row);
  if (gateway?.provider !== provider)
    throw forbidden(`This agent does not use the gateway for ${provider}. Set its runtimeConfig.gateway.`);
  const keyName = maybeKeyNameOf(gateway);
  const secret = row.secrets.find(({ name }) => name === keyName);
  const apiKey = secret && services.vault.open(secret.valueSealed)?.trim();
  if (keyName && !/^[ -~]+$/.test(apiKey ?? ''))
    throw forbidden(`The secret "${keyName}" cannot be read, or is not one line of plain text. Rotate it.`);
  const baseUrl = (gateway.baseUrl ?? PROVIDERS[provider].defaultBaseUrl).replace(/\/+$/, '');
  return { companyId, agentId, runId, issueId: row.issueId, provider, baseUrl, apiKey };
}

function noRunToken(): Refusal {
  const message =
    'The model gateway needs the token of an open run as its API key. Each run gets it in its environment.';
  return new Refusal('unauthenticated', 'unauthenticated', message);
}
