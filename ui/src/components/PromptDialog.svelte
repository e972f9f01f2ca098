<!-- Asks for one line of text. -->
<script lang="ts">
  import Dialog from './Dialog.svelte';

  interface Props {
    title: string;
    label: string;
    initial?: string;
    action: string;
    run: (text: string) => Promise<unknown>;
    onclose: () => void;
  }

  const { title, label, initial = '', action, run, onclose }: Props = $props();
  let text = $derived(initial);
</script>

<Dialog
  {title}
  {onclose}
  width={400}
  action={{ label: action, disabled: !text.trim(), run: () => run(text.trim()) }}
>
  <label class="field">
    {label}
    <input class="input" dir="auto" bind:value={text} onfocus={(e) => e.currentTarget.select()} />
  </label>
</Dialog>
