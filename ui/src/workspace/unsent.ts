// How the unsent work of a device that is out is put into words.

import type { UnsentState, UnsentWork } from '../api';
import { count, dataSize } from '../lib/text';

const PROGRESS: Record<Exclude<UnsentState, 'notOffered'>, string> = {
  offered: 'Your unsent work will be offered when an editor is online. Keep Coterie open.',
  asked: 'An editor has been asked to receive your unsent work. Keep Coterie open.',
  declined: 'An editor declined your unsent work. Any other editor who comes online is asked.',
  received: 'An editor has received your work, and can now review it.',
};

export const canSend = ({ state, bytes, limitBytes }: UnsentWork) =>
  state === 'notOffered' && bytes <= limitBytes;

export function describeUnsent(
  work: UnsentWork | null | undefined,
  wasOffered: boolean,
): string | undefined {
  if (!work) return wasOffered ? PROGRESS.received : undefined;
  const unsent = `This device has ${count(work.edits, 'edit')} that no member is known to have.`;
  if (work.state === 'received' || work.bytes <= work.limitBytes)
    return work.state === 'notOffered' ? unsent : PROGRESS[work.state];
  return `${unsent} At ${dataSize(work.bytes)}, that is over the ${dataSize(work.limitBytes)} that can be sent for review. Export your work from each document’s menu, and send the files instead.`;
}
