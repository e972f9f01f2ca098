// Short messages in the window's corner.

import { isEngineError } from '../api';
import { sanitized } from './text';

export interface Toast {
  id: number;
  kind: 'info' | 'error' | 'progress';
  message: string;
}

const INFO_MILLISECONDS = 5000;
const MOST_SHOWN = 5;

export const toasts: Toast[] = $state([]);
let lastId = 0;

function add(kind: Toast['kind'], text: string): number {
  const message = sanitized(text);
  const repeated = toasts.find((shown) => shown.message === message);
  if (repeated) dismiss(repeated.id);
  toasts.push({ id: ++lastId, kind, message });
  toasts.splice(0, toasts.length - MOST_SHOWN);
  return lastId;
}

export function dismiss(id: number) {
  const index = toasts.findIndex((shown) => shown.id === id);
  if (index >= 0) toasts.splice(index, 1);
}

export function toast(message: string) {
  const id = add('info', message);
  setTimeout(() => dismiss(id), INFO_MILLISECONDS);
}

/** A failure as a sentence. */
export function errorMessage(error: unknown): string {
  const raw = isEngineError(error) || error instanceof Error ? error.message : String(error);
  return sentence(raw);
}

const COMMAND_LINE_HINT = / \(on the command line: `[^`]*`\)/g;

/** The engine's plain words, with a capital and a full stop, and without its hints for a terminal. */
export function sentence(words: string): string {
  const text = sanitized(words.replace(COMMAND_LINE_HINT, '').trim());
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.!?…]$/.test(text) ? '' : '.');
}

/** Stays until dismissed. */
export function showError(error: unknown) {
  add('error', errorMessage(error));
}

/** Awaits `work` and shows its failure, if any, in which case the result is undefined. */
export async function attempt<Result>(work: Promise<Result>): Promise<Result | undefined> {
  try {
    return await work;
  } catch (error) {
    showError(error);
    return undefined;
  }
}

/** Shows `message` with a spinner until `work` ends. */
export async function withProgress<Result>(message: string, work: Promise<Result>) {
  const id = add('progress', message);
  try {
    return await work;
  } finally {
    dismiss(id);
  }
}
