#!/bin/sh
# Creates Systole's namespace if it is missing. It retries, because Temporal opens its port before it is ready.
set -eu

namespace=${TEMPORAL_NAMESPACE:-default}
for _ in $(seq 60); do
  if temporal operator namespace describe --namespace "$namespace" >/dev/null 2>&1; then exit 0; fi
  temporal operator namespace create --namespace "$namespace" --retention 168h || sleep 2
done
echo "The namespace $namespace could not be created: see the log of the temporal service." >&2
exit 1
