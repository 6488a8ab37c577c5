import { asJsonObject } from '../core/json.ts';
import { messageOf } from '../core/text.ts';
import type { Services } from '../services/base/services.ts';
import { noteDelivery } from '../services/records/alerts/alerts.ts';
import { describeAlert, maybeWebhookRequest, type WebhookRequest } from '../services/records/alerts/webhook.ts';
import { describeDigest } from '../services/views/digest.ts';

const ANSWER_TIMEOUT_MS = 5000;
/** Agent workflows also need the worker's few local-activity slots, so slow receivers may use only this many. */
const DELIVERIES_AT_ONCE = 3;
/** One company's slow receiver must leave a slot for the other companies. */
const DELIVERIES_AT_ONCE_FOR_COMPANY = 2;

/** Only this enters Temporal's history. An error's text could contain the URL, and a Slack URL is a credential. */
export type Delivery = 'delivered' | 'withdrawn' | 'busy' | 'failed';

export function alertActivities(services: Services): { deliverAlert(alertId: string): Promise<Delivery> } {
  const underWay = new Set<WebhookRequest>();

  async function deliver(alertId: string): Promise<Delivery> {
    const request = await maybeWebhookRequest(services, alertId, (alert) =>
      alert.kind === 'digest' ? describeDigest(services, alert) : describeAlert(alert),
    );
    if (!request) return 'withdrawn';
    const ofCompany = [...underWay].filter(({ companyId }) => companyId === request.companyId);
    if (underWay.size >= DELIVERIES_AT_ONCE || ofCompany.length >= DELIVERIES_AT_ONCE_FOR_COMPANY) return 'busy';
    underWay.add(request);
    await post(request).finally(() => underWay.delete(request));
    return 'delivered';
  }

  return {
    async deliverAlert(alertId) {
      let problem: string | undefined;
      const delivery = await deliver(alertId).catch((error: unknown) => {
        const cause = messageOf(error instanceof Error && error.cause ? error.cause : error);
        services.logger.warn({ alertId, cause }, "An alert did not reach the company's webhook");
        problem =
          error instanceof DeliveryFailure ? error.message : "It could not be sent. The server's log has the cause.";
        return 'failed' as const;
      });
      if (delivery === 'busy') return delivery;
      // If this write threw, the workflow would send a delivered alert again.
      await noteDelivery(services, alertId, delivery === 'withdrawn' ? null : delivery, problem).catch(
        (error: unknown) =>
          services.logger.warn({ alertId, cause: messageOf(error) }, "An alert's delivery could not be recorded"),
      );
      return delivery;
    },
  };
}

/** Its message is stored with the alert, so it never quotes the URL. */
class DeliveryFailure extends Error {}

async function post({ url, headers, body }: WebhookRequest): Promise<void> {
  const signal = AbortSignal.timeout(ANSWER_TIMEOUT_MS);
  const response = await fetch(url, { method: 'POST', headers, body, redirect: 'manual', signal }).catch(
    (error: Error) => {
      const cause = error.cause ?? error;
      const why = signal.aborted ? 'timeout' : (asJsonObject(cause).code ?? 'no connection');
      throw new DeliveryFailure(`The receiver did not answer (${why}).`, { cause });
    },
  );
  await response.body?.cancel();
  if (!response.ok) throw new DeliveryFailure(`The receiver answered ${response.status}.`);
}
