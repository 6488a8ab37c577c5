import { defaultPayloadConverter, type Payload, type PayloadConverter } from '@temporalio/common';

/** A signal that cannot be decoded would fail the workflow's task for ever. So it becomes text, which handlers drop. */
export const payloadConverter: PayloadConverter = {
  toPayload: (value) => defaultPayloadConverter.toPayload(value),
  fromPayload<Value>(payload: Payload): Value {
    try {
      return defaultPayloadConverter.fromPayload(payload);
    } catch {
      return 'undecodable' as Value;
    }
  },
};
