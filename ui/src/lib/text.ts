// Wording shared by every screen.

import { createSubscriber } from 'svelte/reactivity';
import type { Member, Person } from '../api';

// Controls, line breaks and the characters that reorder the text around them.
const UNSAFE_CHARACTERS = /[\p{Cc}\u2028\u2029\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/gu;

/** Someone else's name or title, or a sentence that quotes one, made safe to show on one line. */
export function sanitized(text: string): string {
  return text.replace(UNSAFE_CHARACTERS, '\ufffd');
}

function orElse(text: string, fallback: string): string {
  return /^[\s\p{Default_Ignorable_Code_Point}]*$/u.test(text) ? fallback : sanitized(text);
}

export const docTitle = (doc: { title: string }) => orElse(doc.title, 'Untitled');

export const groupName = (group: { names: string[] }) =>
  orElse(group.names.join(' / '), 'Unnamed group');

export const bareName = (person: { name: string }) => orElse(person.name, 'Unnamed');

export const deviceName = (device: { name: string }) => orElse(device.name, 'Unnamed device');

/** A name as plain text, with the fingerprint wherever the name alone could mislead. */
export function personLabel(person: Person): string {
  const name = bareName(person);
  return person.sharesName || !person.name ? `${name} (${person.fingerprint})` : name;
}

const MOST_NAMES = 20;

export function peopleList(people: Person[]): string {
  const rest = people.length - MOST_NAMES;
  const listed = people.slice(0, MOST_NAMES).map(personLabel).join(', ');
  return rest > 0 ? `${listed} and ${rest.toLocaleString()} more` : listed;
}

export function count(amount: number, one: string, many = `${one}s`): string {
  return `${amount.toLocaleString()} ${amount === 1 ? one : many}`;
}

export function dataSize(bytes: number): string {
  const kilobytes = Math.ceil(bytes / 1024);
  if (kilobytes < 1000) return `${kilobytes} KB`;
  return `${(Math.ceil(kilobytes / 102.4) / 10).toLocaleString()} MB`;
}

const dateFormat = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });
const relativeFormat = new Intl.RelativeTimeFormat('en', { numeric: 'auto' });

/** Times come from other people's clocks, so any number at all must format. */
export function dateTime(seconds: number): string {
  const date = new Date(seconds * 1000);
  return Number.isNaN(date.getTime()) ? 'an unknown time' : dateFormat.format(date);
}

const rerunAsTimePasses = createSubscriber((update) => {
  const timer = setInterval(update, 30_000);
  return () => clearInterval(timer);
});

/** "5 minutes ago" or "in 7 days"; the date itself once a month or more away. */
export function relativeTime(seconds: number): string {
  rerunAsTimePasses();
  const minutes = (seconds - Date.now() / 1000) / 60;
  const distance = Math.abs(minutes);
  if (distance < 1) return minutes > 0.1 ? 'in under a minute' : 'just now';
  if (distance < 59) return relativeFormat.format(Math.round(minutes), 'minute');
  if (distance < 23 * 60) return relativeFormat.format(Math.round(minutes / 60), 'hour');
  if (distance < 31 * 1440) return relativeFormat.format(Math.round(minutes / 1440), 'day');
  return dateTime(seconds);
}

export function presence({ online, lastSeen }: Pick<Member, 'online' | 'lastSeen'>): string {
  if (online) return 'Online';
  return lastSeen === null ? 'Not seen from here' : `Seen ${relativeTime(lastSeen)}`;
}
