import { isEngineError } from '../api';

/** Whether the engine has refused something for want of a recovery kit's words. */
export const asksForKit = (error: unknown): boolean =>
  isEngineError(error) && error.code === 'notAllowed' && /kit/i.test(error.message);
