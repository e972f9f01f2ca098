// The page's only way to the engine and to the window around it.

import { Channel, invoke } from '@tauri-apps/api/core';
import type { Command, EngineError, Replies, Update } from './types';

export type * from './types';

export type CommandName = Command['command'];
export type Args<Name extends CommandName> = Extract<Command, { command: Name }>['args'];

/** A document, by its ids. */
export interface DocRef {
  group: string;
  doc: string;
}

/** Runs one command. Rejects with an `EngineError`. */
export function call<Name extends CommandName>(
  command: Name,
  args: Args<Name>,
): Promise<Replies[Name]> {
  return invoke('call', { request: { command, args } });
}

export function isEngineError(error: unknown): error is EngineError {
  return typeof error === 'object' && error !== null && 'code' in error && 'message' in error;
}

/** What the native window tells the page. */
export type WindowEvent =
  | { type: 'menu'; item: string }
  | { type: 'link'; link: string }
  | { type: 'dragging'; over: boolean }
  | { type: 'dropped'; paths: string[] }
  | { type: 'stopped'; error: EngineError }
  /** The user wants to quit. The page answers with `answer_closing`. */
  | { type: 'closing' };

type Listener<Message> = (message: Message) => void;
const updateListeners = new Set<Listener<Update>>();
const windowListeners = new Set<Listener<WindowEvent>>();

function deliverTo<Message>(listeners: Set<Listener<Message>>): Channel<Message> {
  return new Channel((message) => {
    for (const listener of [...listeners]) {
      // A listener that throws must not stall the channel for the others.
      try {
        listener(message);
      } catch (error) {
        reportError(error);
      }
    }
  });
}

/** Starts the flow of updates and window events. Called once, when the page loads. */
export function connect(): Promise<void> {
  return invoke('connect', {
    updates: deliverTo(updateListeners),
    events: deliverTo(windowListeners),
  });
}

/**
 * Hears every update, in the engine's order. One may arrive before or after the reply to the
 * command that caused it. Returns the function that stops listening.
 */
export function onUpdate(listener: Listener<Update>): () => void {
  updateListeners.add(listener);
  return () => updateListeners.delete(listener);
}

export function onWindowEvent(listener: Listener<WindowEvent>): () => void {
  windowListeners.add(listener);
  return () => windowListeners.delete(listener);
}

/** Opens an `http`, `https` or `mailto` link in the system's own program. */
export function openExternal(url: string): Promise<void> {
  return invoke('open_external', { url });
}
