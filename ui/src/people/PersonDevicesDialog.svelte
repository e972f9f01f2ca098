<script lang="ts">
  import type { PersonRow } from '../api';
  import Dialog from '../components/Dialog.svelte';
  import DeviceRow from '../devices/DeviceRow.svelte';
  import { personLabel } from '../lib/text';

  const { person, onclose }: { person: PersonRow; onclose: () => void } = $props();
</script>

<Dialog
  title={person.isMe ? 'Your devices in this group' : `${personLabel(person)}’s devices`}
  {onclose}
>
  <ul>
    {#each person.devices as device (device.key)}<DeviceRow {device} />{/each}
  </ul>
  <p class="muted small">
    People add and remove their own devices. A change of role, or a removal, covers all of them.
  </p>
</Dialog>
