// The name and the address that an agent's commits carry.

interface Committer {
  id: string;
  name: string;
}

/** Git drops angle brackets and control characters from a name, and refuses a name that is only punctuation. */
export function gitIdentityOf({ id, name }: Committer): { name: string; email: string } {
  const text = name.replace(/[<>\p{Cc}]/gu, ' ').trim();
  return { name: /[^ .,:;"'\\]/.test(text) ? text : 'Agent', email: `${id}@agents.invalid` };
}

export function gitIdentityEnv(agent: Committer): Record<string, string> {
  const { name, email } = gitIdentityOf(agent);
  return { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email, GIT_COMMITTER_NAME: name, GIT_COMMITTER_EMAIL: email };
}
