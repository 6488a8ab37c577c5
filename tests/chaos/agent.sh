#!/usr/bin/env bash
# An agent that keeps its own record, a JSON line for each thing that happens to it, in the folder that it is given.
folder=$1
note() { printf '{"runId":"%s","pid":%d,"atUs":%s,%s}\n' "$PAPERCLIP_RUN_ID" $$ "${EPOCHREALTIME/[.,]/}" "$1" >>"$folder/$PAPERCLIP_AGENT_ID.jsonl"; }

# Repeats a request until the API accepts or finally refuses it, as an agent must while a server is down.
post() {
  local status
  for _ in {1..100}; do
    status=$(curl --silent --noproxy '*' --max-time 10 --output /dev/null --write-out '%{http_code}' \
      --header "authorization: Bearer $PAPERCLIP_API_KEY" --header 'content-type: application/json' \
      --data "$2" "$PAPERCLIP_API_URL/api$1")
    case $status in
      2??) return 0 ;;
      000 | 503) sleep 0.5 ;;
      *) note "\"kind\":\"refused\",\"path\":\"$1\",\"status\":$status"; return 1 ;;
    esac
  done
  return 1
}

context=$(<"$SYSTOLE_CONTEXT_FILE")
note "\"kind\":\"started\",\"context\":$context"

echo 'Began the work.'

# The kernel holds this lock while the process or any descendant lives, so no clock is needed to see an overlap.
exec 9>>"$folder/$PAPERCLIP_AGENT_ID.lock"
flock --nonblock --conflict-exit-code 75 9
[[ $? == 75 ]] && note '"kind":"overlapped"'
# A descendant that leaves the session and would outlive the run. Its name lets the check find it.
setsid bash -c 'exec -a "$0" sleep 600' "$folder/daemon" &

if [[ $PAPERCLIP_TASK_ID ]]; then
  post "/issues/$PAPERCLIP_TASK_ID/checkout" "{\"agentId\":\"$PAPERCLIP_AGENT_ID\",\"expectedStatuses\":[\"todo\",\"in_progress\"]}" &&
    note '"kind":"locked"'
fi

cents=$((16#${PAPERCLIP_RUN_ID:0:1} + 1))
note "\"kind\":\"spent\",\"cents\":$cents"
cost="{\"agentId\":\"$PAPERCLIP_AGENT_ID\",\"provider\":\"chaos\",\"model\":\"none\",\"costCents\":$cents,\"idempotencyKey\":\"$PAPERCLIP_RUN_ID\"}"
post "/companies/$PAPERCLIP_COMPANY_ID/cost-events" "$cost" && note '"kind":"booked"'

[[ $context =~ \"workSec\":([0-9.]+) ]] && sleep "${BASH_REMATCH[1]}"
# Some runs repeat the request, as if the answer had been lost.
((cents % 4 == 0)) && post "/companies/$PAPERCLIP_COMPANY_ID/cost-events" "$cost"
echo 'Finished the work.'
note '"kind":"ended"'
