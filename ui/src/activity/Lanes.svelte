<!-- One row's slice of the history's graph. -->
<script lang="ts">
  import type { ActivityRow } from '../api';
  import { personColor } from '../lib/color';

  const { row, height, lanes }: { row: ActivityRow; height: number; lanes: number } = $props();
  const MOST_WIDTH = 140;

  const spacing = $derived(Math.min(14, MOST_WIDTH / lanes));
  const x = (lane: number) => 7 + lane * spacing;
  const middle = $derived(height / 2);
  const bend = (lane: number, edge: number) =>
    `M${x(row.lane)} ${middle}C${x(lane)} ${middle} ${x(lane)} ${middle} ${x(lane)} ${edge}`;

  const lines = $derived([
    ...row.through.map((lane) => `M${x(lane)} 0V${height}`),
    ...row.above.map((lane) => bend(lane, 0)),
    ...row.below.map((lane) => bend(lane, height)),
  ]);
</script>

<svg aria-hidden="true" width={x(lanes - 1) + 7} {height} style:color={personColor(row.author.key)}>
  <path d={lines.join('')} />
  <circle cx={x(row.lane)} cy={middle} r="4.5" class:void={row.state === 'void'} />
</svg>

<style>
  svg {
    flex: none;
  }

  path {
    fill: none;
    stroke: var(--border-strong);
    stroke-width: 1.5;
  }

  circle {
    fill: currentColor;
    stroke: currentColor;
    stroke-width: 1.5;
  }

  .void {
    fill: var(--bg);
  }
</style>
