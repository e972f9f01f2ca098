<script lang="ts">
  const { words }: { words: string[] } = $props();
</script>

<ol aria-label="The words of your recovery kit">
  {#each words as word, index (index)}
    <li><span aria-hidden="true">{index + 1}</span> <b>{word}</b></li>
  {/each}
</ol>

<style>
  ol {
    display: grid;
    grid-template-columns: repeat(3, 1fr);
    gap: 8px 12px;
    padding: 14px;
    border: 1px solid var(--border-strong);
    border-radius: var(--radius);
    list-style: none;
  }

  span {
    display: inline-block;
    width: 1.5em;
    margin-right: 4px;
    color: var(--text-muted);
    text-align: end;
  }

  b {
    font: 500 1.1em var(--font-mono);
  }
</style>
