<!-- Takes a pasted link. Enter submits the form around it. -->
<script lang="ts">
  import { submitOnEnter } from '../lib/forms';

  let { label, value = $bindable() }: { label: string; value: string } = $props();
</script>

<label class="field">
  {label}
  <textarea
    class="input mono"
    rows="3"
    spellcheck="false"
    placeholder="Paste the link, or the whole message that it came in"
    bind:value
    onkeydown={submitOnEnter}></textarea>
</label>
