import type { ReactNode } from 'react';
import { isJsonObject, maybeParseJson } from '../../core/json.ts';
import { call } from '../data/client.ts';
import { usePages, useRead } from '../data/hooks.ts';
import type { Issue, IssueDocument } from '../data/records.ts';
import { stripColours } from '../log/ansi.tsx';
import { label } from '../text/words.ts';
import { Disclosure, Panel } from '../ui/containers.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { Facts } from '../ui/facts.tsx';
import { TextArea, TextField } from '../ui/fields.tsx';
import type { Values } from '../ui/form-values.ts';
import { Byline } from '../ui/links.tsx';
import { Markdown } from '../ui/markdown.tsx';
import { Empty, List } from '../ui/states.tsx';
import { When } from '../ui/time.tsx';

export function Documents({ issue: { id: issueId } }: { issue: Issue }): ReactNode {
  return (
    <>
      <List
        from={usePages('GET /issues/:issueId/documents', { issueId }, 10)}
        empty={
          <Panel isFlush>
            <Empty title="No documents">Plans and notes for later runs are kept here, with every revision.</Empty>
          </Panel>
        }
      >
        {(documents) =>
          documents.map((document) => (
            <Panel
              key={document.id}
              title={document.title ?? label(document.key)}
              actions={<DocumentDialog {...{ issueId, document }} />}
            >
              <DocumentBody documentKey={document.key} body={document.body} />
              <Disclosure
                summary={
                  <>
                    Revision {document.latestRevisionNumber}, <When time={document.updatedAt} />
                  </>
                }
              >
                <Revisions issueId={issueId} documentKey={document.key} />
              </Disclosure>
            </Panel>
          ))
        }
      </List>
      <div>
        <DocumentDialog issueId={issueId} />
      </div>
    </>
  );
}

/** The summary that the issue's next run receives. */
export function HandOff({ issueId }: { issueId: string }): ReactNode {
  const summary = useRead('GET /issues/:issueId/heartbeat-context', { issueId }).data?.continuationSummary;
  if (!summary) return null;
  return (
    <Panel title="Hand-off to the next run">
      <Markdown>{stripColours(summary.body)}</Markdown>
    </Panel>
  );
}

/** The `heartbeat-summary` document is JSON, and is shown as lists. */
function DocumentBody({ documentKey, body }: { documentKey: string; body: string }): ReactNode {
  const summary = documentKey === 'heartbeat-summary' ? maybeParseJson(body) : undefined;
  if (!isJsonObject(summary)) return <Markdown>{body}</Markdown>;
  const lists = Object.entries(summary).flatMap(([key, items]) => {
    if (!Array.isArray(items) || items.length === 0) return [];
    const lines = items.map((item) => `- ${typeof item === 'string' ? item : JSON.stringify(item)}`);
    return [[label(key), <Markdown key={key}>{lines.join('\n')}</Markdown>]];
  });
  return <Facts of={{ Status: label(String(summary.currentStatus ?? '')), ...Object.fromEntries(lists) }} />;
}

function Revisions(input: { issueId: string; documentKey: string }): ReactNode {
  return (
    <List from={usePages('GET /issues/:issueId/documents/:documentKey/revisions', input, 10)} empty={null}>
      {(revisions) =>
        revisions.map(({ id, revisionNumber, changeSummary, body, createdByAgentId, createdByUserId, createdAt }) => (
          <Disclosure key={id} summary={`Revision ${revisionNumber}${changeSummary ? `: ${changeSummary}` : ''}`}>
            <p className="soft">
              <Byline agentId={createdByAgentId} userId={createdByUserId} time={createdAt} />
            </p>
            <DocumentBody documentKey={input.documentKey} body={body} />
          </Disclosure>
        ))
      }
    </List>
  );
}

function DocumentDialog({ issueId, document }: { issueId: string; document?: IssueDocument }): ReactNode {
  function save(values: Values): Promise<unknown> {
    const base = document ? { baseRevisionId: document.latestRevisionId } : { createOnly: true };
    const body = { title: values('title') || null, body: values('body'), ...base };
    return call('PUT /issues/:issueId/documents/:documentKey', {
      issueId,
      documentKey: document?.key ?? values('key'),
      body,
    });
  }
  const title = document ? 'Edit' : 'New document';
  return (
    <FormDialog title={title} verb="Save" submit={save}>
      {!document && (
        <TextField name="key" label="Key" hint="The name by which agents ask for it, such as plan." required />
      )}
      <TextField name="title" label="Title" defaultValue={document?.title ?? ''} />
      <TextArea name="body" label="Text" className="control code" rows={14} defaultValue={document?.body} required />
    </FormDialog>
  );
}
