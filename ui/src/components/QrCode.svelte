<script lang="ts">
  import { encode } from 'uqr';

  const { text }: { text: string } = $props();
  const code = $derived(encode(text, { border: 4 }));
  const squares = $derived(
    code.data.flatMap((line, y) => line.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : ''))),
  );
  // Whole pixels for each square keep it sharp enough to scan.
  const width = $derived(code.size * Math.max(3, Math.floor(220 / code.size)));
</script>

<svg role="img" aria-label="The link as a QR code" viewBox="0 0 {code.size} {code.size}" {width}>
  <path d={squares.join('')} />
</svg>

<style>
  svg {
    justify-self: center;
    border-radius: var(--radius);
    background: white;
    shape-rendering: crispEdges;
  }
</style>
