<!-- Takes the words of a recovery kit. The engine reads them, and points out a wrong one. -->
<script lang="ts">
  import { submitOnEnter } from '../lib/forms';

  interface Props {
    value: string;
    label?: string;
    about?: string;
  }

  let {
    value = $bindable(),
    label = 'The words of your recovery kit',
    about = 'Type all 15 in order, or paste the whole saved file. Capitals do not matter.',
  }: Props = $props();

  /** Until all are there, Enter starts a new line: some people type one word on each. */
  const hasAll = $derived((value.match(/\p{L}+/gu)?.length ?? 0) >= 15);
</script>

<label class="field">
  {label}
  <textarea
    class="input"
    rows="3"
    spellcheck="false"
    autocomplete="off"
    autocapitalize="off"
    bind:value
    onkeydown={hasAll ? submitOnEnter : undefined}></textarea>
  <span class="muted small">{about}</span>
</label>
