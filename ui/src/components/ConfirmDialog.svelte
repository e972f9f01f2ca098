<!-- Asks before something that cannot be taken back. -->
<script lang="ts">
  import Dialog from './Dialog.svelte';

  interface Props {
    title: string;
    text: string;
    action: string;
    decline?: string;
    run: () => Promise<unknown>;
    onclose: () => void;
  }

  const { title, text, action, decline, run, onclose }: Props = $props();
</script>

<Dialog {title} {decline} {onclose} action={{ label: action, danger: true, run }}>
  <p>{text}</p>
</Dialog>
