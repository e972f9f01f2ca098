<script lang="ts">
  import { Check, Copy } from 'lucide';
  import { toast } from '../lib/toasts.svelte';
  import Button from './Button.svelte';

  const { label, value, primary }: { label: string; value: string; primary?: boolean } = $props();
  let field = $state<HTMLInputElement>();
  let copied = $state(false);

  // Unlike the clipboard API, this needs no permission in any of the three web views.
  function copy(event: { currentTarget: HTMLElement }) {
    field?.focus();
    field?.select();
    copied = document.execCommand('copy');
    if (!copied) return toast('It is selected: copy it with the keyboard.');
    field?.setSelectionRange(0, 0);
    event.currentTarget.focus();
  }
</script>

<div class="row">
  <input
    class="input mono"
    readonly
    aria-label={label}
    {value}
    bind:this={field}
    onclick={() => field?.select()}
  />
  <Button variant={primary ? 'primary' : 'plain'} icon={copied ? Check : Copy} onclick={copy}>
    {copied ? 'Copied' : 'Copy'}
  </Button>
</div>
