<script lang="ts">
  import CopyField from '../components/CopyField.svelte';
  import Dialog from '../components/Dialog.svelte';
  import QrCode from '../components/QrCode.svelte';

  interface Props {
    title: string;
    about: string;
    link: string;
    onclose: () => void;
  }

  const { title, about, link, onclose }: Props = $props();
</script>

<Dialog {title} {onclose}>
  <p class="muted">{about}</p>
  <CopyField label="Invite link" value={link} primary />
  <QrCode text={link} />
</Dialog>
