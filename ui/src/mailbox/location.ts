// A mailbox's location as the engine takes it, made from what the user has filled in.

import type { MailboxKind } from '../api';

export interface Fields {
  kind: MailboxKind;
  folder: string;
  address: string;
  user: string;
  password: string;
  bucket: string;
  region: string;
}

/** Empty until enough is filled in. The engine says what is wrong with the rest. */
export function locationOf({ kind, folder, user, password, bucket, region, ...rest }: Fields) {
  if (kind === 'folder') return folder;
  const [, scheme = 'https', place = ''] =
    /^(?:(https?):\/\/)?(.*)$/is.exec(rest.address.trim()) ?? [];
  const login = `${encodeURIComponent(user.trim())}:${encodeURIComponent(password)}@`;
  const server = place && `${scheme.toLowerCase()}://${place}`;
  if (kind === 'webdav') return user.trim() ? server.replace('://', () => `://${login}`) : server;
  if (!bucket.trim() || !user.trim() || !password) return '';
  const options = Object.entries({ endpoint: server, region: region.trim() });
  const query = options.flatMap(([name, it]) => (it ? `${name}=${encodeURIComponent(it)}` : []));
  return `s3://${login}${bucket.trim()}?${query.join('&')}`;
}
