<script lang="ts">
  import { call, type NetMode, type Settings } from '../api';
  import Button from '../components/Button.svelte';
  import Choices from '../components/Choices.svelte';
  import { attempt, toast } from '../lib/toasts.svelte';

  let { saved = $bindable() }: { saved: Settings } = $props();
  let net = $derived(saved.net);
  let relay = $derived(saved.relay ?? '');
  let busy = $state(false);

  const options: { value: NetMode; name: string; about: string }[] = [
    {
      value: 'internet',
      name: 'Anywhere',
      about:
        'Connects directly where it can. Contacts the public relays and address directory of n0, the makers of iroh, and asks your router to open a port. They see your network address, your device key and whom you talk to, never what you write.',
    },
    {
      value: 'lan',
      name: 'Local network',
      about: 'Finds members on the same Wi-Fi or office network. Contacts no outside service.',
    },
    {
      value: 'local',
      name: 'This computer only',
      about: 'Reaches no other computer, unless you name a relay below.',
    },
  ];

  async function save() {
    await call('SetSettings', {
      settings: { net, relay: relay.trim() || null, overridden: false },
    });
    saved = await call('GetSettings', {});
    toast('Network settings saved.');
  }

  async function apply() {
    busy = true;
    await attempt(save());
    busy = false;
  }
</script>

<div class="stack">
  {#if saved.overridden}
    <p class="callout tone-warning small">
      Coterie was started with network settings of its own, which win over what you save here.
    </p>
  {/if}
  <Choices legend="Where Coterie looks for other members" {options} bind:value={net} />
  <div class="row">
    <label class="field">
      Your own relay, in place of the public ones (optional)
      <input
        class="input"
        spellcheck="false"
        placeholder="https://relay.example.org"
        bind:value={relay}
      />
    </label>
    <Button
      variant="primary"
      {busy}
      disabled={net === saved.net && relay === (saved.relay ?? '')}
      onclick={apply}
    >
      Save
    </Button>
  </div>
</div>

<style>
  .row {
    align-items: end;
  }
</style>
