/** The event whose "why does this count?" dialog is open. */
export const explaining = $state<{ target?: { group: string; event: string } }>({});

export function explain(group: string, event: string) {
  explaining.target = { group, event };
}
