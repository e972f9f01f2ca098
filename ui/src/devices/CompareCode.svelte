<script lang="ts">
  const { code }: { code: string } = $props();
</script>

<p class="callout tone-accent compare-code">{code}</p>

<style>
  p {
    font: 600 26px var(--font-mono);
    letter-spacing: 0.06em;
    text-align: center;
  }
</style>
