<!-- One of a few options, each with a sentence about it. -->
<script lang="ts" generics="Value extends string">
  import { sentence } from '../lib/toasts.svelte';

  interface Props {
    legend: string;
    value: Value;
    options: { value: Value; name: string; about: string; denied?: string | null }[];
  }

  let { legend, value = $bindable(), options }: Props = $props();
  const name = $props.id();
</script>

<fieldset>
  <legend>{legend}</legend>
  <div>
    {#each options as option (option.value)}
      <label class:chosen={value === option.value}>
        <input
          type="radio"
          {name}
          value={option.value}
          disabled={!!option.denied}
          bind:group={value}
        />
        <span>
          <b>{option.name}</b>
          <span class="muted small">{option.denied ? sentence(option.denied) : option.about}</span>
        </span>
      </label>
    {/each}
  </div>
</fieldset>

<style>
  legend {
    margin-bottom: 4px;
    font-weight: 500;
  }

  div {
    overflow: hidden;
    border: 1px solid var(--border);
    border-radius: var(--radius);
  }

  label {
    display: flex;
    gap: 10px;
    padding: 7px 12px;
    cursor: pointer;
  }

  label + label {
    border-top: 1px solid var(--border);
  }

  .chosen {
    background: var(--accent-soft);
  }

  input {
    margin: 3px 0 0;
    align-self: start;
  }

  b,
  .small {
    display: block;
  }

  b {
    font-weight: 500;
  }
</style>
