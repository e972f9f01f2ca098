<script lang="ts" generics="Id extends string">
  interface Props {
    label: string;
    tabs: { id: Id; name: string }[];
    current: Id;
    onchange: (id: Id) => void;
  }

  const { label, tabs, current, onchange }: Props = $props();
</script>

<div role="group" aria-label={label}>
  {#each tabs as { id, name } (id)}
    <button type="button" aria-pressed={id === current} onclick={() => onchange(id)}>{name}</button>
  {/each}
</div>

<style>
  div {
    display: flex;
    gap: 2px;
  }

  button {
    height: 28px;
    padding: 0 10px;
    border-radius: var(--radius);
    color: var(--text-muted);
    font-weight: 500;
    white-space: nowrap;
  }

  button:hover,
  [aria-pressed='true'] {
    background: var(--bg-active);
    color: var(--text);
  }
</style>
