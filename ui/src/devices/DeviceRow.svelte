<!-- One device in a list, whoever's it is. -->
<script lang="ts">
  import { Laptop } from 'lucide';
  import type { Snippet } from 'svelte';
  import type { MemberDevice } from '../api';
  import Icon from '../components/Icon.svelte';
  import { deviceName, presence } from '../lib/text';

  interface Props {
    device: MemberDevice;
    /** In place of whether it is online. */
    status?: string;
    note?: string;
    /** Buttons. */
    children?: Snippet;
  }

  const { device, status, note, children }: Props = $props();
  const shownStatus = $derived(status ?? (device.isThis ? 'This device' : presence(device)));
</script>

<li class="row">
  <span class="row muted"><Icon icon={Laptop} size={20} /></span>
  <div class="grow">
    <p class="row name">
      <b class="truncate"><bdi>{deviceName(device)}</bdi></b>
      <span class="mono muted">{device.fingerprint}</span>
    </p>
    <p class="muted small">
      <span class:present={shownStatus === 'Online'}>{shownStatus}</span>{note ? ` · ${note}` : ''}
    </p>
  </div>
  {@render children?.()}
</li>

<style>
  li {
    gap: 12px;
    padding: 6px 0;
  }

  .name {
    align-items: baseline;
  }

  b {
    font-weight: 500;
  }

  .mono {
    flex: none;
  }

  .present {
    color: var(--success);
  }
</style>
