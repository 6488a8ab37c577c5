// Phrases with which a model announces work or reports finished work. A false match costs a run, and a missed one only
// skips a continuation. So each language has only its clearest first-person phrases.

interface Phrases {
  intent: RegExp;
  workDone: RegExp;
}

const LANGUAGES: Record<string, Phrases> = {
  english: {
    intent: anyOf(
      /\b(i|we)(['’]ll| will| shall)\b(?! (not|wait)\b)/,
      /\b(i|we)( plan| intend| need|(['’]m| am|['’]re| are) (going|about|planning)) to\b/,
      /\blet(['’]s| me(?! know))\b/,
      /\b(next steps?|my plan|the plan)( is| are|:)/,
      /^[^\w\n]*(plan\s*(:|$)|(going|planning|about) to\b)/,
    ),
    workDone: anyOf(
      /\b(i|we)(['’]ve| have)? (just |already |also )?(added|changed|checked|completed|created|finished|fixed|found|implemented|merged|pushed|ran|removed|reviewed|updated|verified|wrote|written)\b/,
      /^[^\w\n]*(added|completed|created|done|finished|fixed|implemented|updated|wrote)\b/,
    ),
  },
  spanish: {
    intent: words(/(?<!no )(voy|vamos|procederé) a(?! esperar)|próximos? pasos?|mi plan/u),
    workDone: words(/(he|hemos) \p{L}+[ai]do|(he|hemos) (hecho|escrito)|revisé|corregí|terminé|encontré/u),
  },
  portuguese: {
    intent: words(/(?<!não )(vou|irei) (?!esperar|aguardar)\p{L}+[aei]r|próximos? passos?|meu plano/u),
    workDone: words(/verifiquei|corrigi|concluí|terminei|encontrei|criei|atualizei/u),
  },
  french: {
    intent: words(/(je vais|nous allons)(?! attendre)|prochaines? étapes?|mon plan/u),
    workDone: words(/(j['’]ai|nous avons) (déjà )?(\p{L}+é|fait|écrit|fini|mis)/u),
  },
  german: {
    intent: words(/(ich werde|werde ich|wir werden)(?![^.]* (nicht|warten))|nächste[rn]? schritte?|mein plan/u),
    // The participle comes last, and an unbounded search for it takes cubic time.
    workDone: words(
      /(ich habe|habe ich|wir haben) [^.]{0,200}(ge\p{L}{1,30}(t|en)|\p{L}iert|behoben|erledigt|erstellt)/u,
    ),
  },
  russian: {
    intent: words(/(?<!не )(собираюсь|планирую|начну|проверю|изучу|исправлю)|следующи[йе] шаги?|мой план/u),
    workDone: words(/(проверил|исправил|добавил|создал|обновил|сделал)а?|готово/u),
  },
  chinese: {
    intent: /我(们)?(将|將|会先|會先|打算|先来|来看)(?!等)|[让讓]我(先|来|來|看)|接下[来來]我|我的(计划|計[劃畫])/,
    workDone: /已(经|經)?(完成|修[复復]|添加|更新|检查|檢查|创建)/,
  },
  japanese: {
    intent: /(これから|まず|次に)[^。]*(?<!待ち)ます|予定です/,
    workDone: /しました|完了/,
  },
};

/** The first sentence that announces work. */
export function maybeIntentIn(said: string): string | undefined {
  const sentences = said.split(/(?<=[.!?])\s+|(?<=[。！？])|\n/);
  return sentences.find((sentence) => Object.values(LANGUAGES).some(({ intent }) => intent.test(sentence)));
}

export function tellsOfWorkDone(said: string): boolean {
  return Object.values(LANGUAGES).some(({ workDone }) => workDone.test(said));
}

function anyOf(...patterns: RegExp[]): RegExp {
  return new RegExp(patterns.map(({ source }) => source).join('|'), 'im');
}

/** Matches whole words, in any script; `\b` knows only ASCII. */
function words({ source }: RegExp): RegExp {
  return new RegExp(`(?<!\\p{L})(${source})(?!\\p{L})`, 'iu');
}
