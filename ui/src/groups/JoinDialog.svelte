<!-- Nobody is contacted until the user says yes. -->
<script lang="ts">
  import { call, type LinkView } from '../api';
  import Check from '../components/Check.svelte';
  import Dialog from '../components/Dialog.svelte';
  import LinkField from '../components/LinkField.svelte';
  import { errorMessage } from '../lib/toasts.svelte';
  import OptionalMailbox from '../mailbox/OptionalMailbox.svelte';
  import { app } from '../state/app.svelte';

  const { link: opened, onclose }: { link?: string; onclose: () => void } = $props();
  let link = $derived(opened ?? '');
  let sparse = $state(false);
  let location = $state<string>();
  let read = $state.raw<{ link: string; view?: LinkView; problem?: string }>();
  const { view, problem } = $derived(
    read?.link === link ? read : { view: undefined, problem: undefined },
  );

  async function inspect(text: string) {
    const outcome = await call('InspectLink', { link: text }).then(
      (view) => ({ view }),
      (error) => ({ problem: errorMessage(error) }),
    );
    if (text === link) read = { link, ...outcome };
  }

  $effect(() => {
    if (link.trim()) void inspect(link);
  });

  async function run() {
    const join = () =>
      location ? call('JoinByMailbox', { link, sparse, location }) : call('Join', { link, sparse });
    const joined = view?.alreadyMember ? view : await join();
    await app.showNewGroup(joined.group);
  }
</script>

<Dialog
  title={opened ? 'Join this group?' : 'Join with a link'}
  {onclose}
  action={{
    label: view?.alreadyMember ? 'Open group' : 'Join group',
    disabled: !view || location === '',
    run,
  }}
>
  <!-- An opened link gets no field to focus, so that a stray Enter cannot accept it. -->
  {#if opened === undefined || problem}
    <LinkField label="Invite link" bind:value={link} />
  {/if}
  {#if problem}
    <p class="callout tone-danger" role="alert">{problem}</p>
  {:else if view?.alreadyMember}
    <p class="callout" role="status">You are in this group already.</p>
  {:else if view}
    <p class="callout tone-accent" role="status">
      This invite comes from the device with the fingerprint <span class="mono">{view.from}</span>.
      If you join, the group’s members will see your name and your network address.
    </p>
    <Check bind:checked={sparse} about="Saves space in a large group. The rest stay listed.">
      Fetch documents only when I open them
    </Check>
    <OptionalMailbox about="If the group has one, nobody needs to be online." bind:location />
  {/if}
</Dialog>

<style>
  span {
    white-space: nowrap;
  }
</style>
