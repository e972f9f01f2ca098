<script lang="ts">
  import type { MailboxKind } from '../api';
  import { choosePaths } from '../api/files';
  import Button from '../components/Button.svelte';
  import Choices from '../components/Choices.svelte';
  import { sanitized } from '../lib/text';
  import { locationOf, type Fields } from './location';

  const { onchange }: { onchange: (location: string, kind: MailboxKind) => void } = $props();

  const fields = $state<Fields>({
    kind: 'folder',
    folder: '',
    address: '',
    user: '',
    password: '',
    bucket: '',
    region: '',
  });
  const isS3 = $derived(fields.kind === 's3');

  const KINDS: { value: MailboxKind; name: string; about: string }[] = [
    {
      value: 'folder',
      name: 'Shared folder',
      about: 'Dropbox, OneDrive, a network drive, a USB stick.',
    },
    {
      value: 'webdav',
      name: 'WebDAV',
      about: 'Nextcloud or a storage box, with no program to install.',
    },
    { value: 's3', name: 'S3', about: 'A bucket with any provider.' },
  ];

  $effect(() => onchange(locationOf(fields), fields.kind));

  async function chooseFolder() {
    const [chosen] = await choosePaths({ kind: 'mailbox' });
    if (chosen) fields.folder = chosen;
  }
</script>

<Choices legend="Where is it?" options={KINDS} bind:value={fields.kind} />
{#if fields.kind === 'folder'}
  <div class="row">
    <Button onclick={chooseFolder}>Choose folder…</Button>
    <bdi class="grow truncate muted" title={sanitized(fields.folder)}>
      {sanitized(fields.folder)}
    </bdi>
  </div>
{:else}
  <label class="field">
    {isS3 ? 'Server (empty for Amazon)' : 'Folder’s address'}
    <input class="input" spellcheck="false" placeholder="https://" bind:value={fields.address} />
  </label>
  {#if isS3}
    <div class="row">
      <label class="field">
        Bucket <input class="input" spellcheck="false" bind:value={fields.bucket} />
      </label>
      <label class="field">
        Region (optional) <input class="input" spellcheck="false" bind:value={fields.region} />
      </label>
    </div>
  {/if}
  <div class="row">
    <label class="field">
      {isS3 ? 'Access key' : 'User name'}
      <input class="input" spellcheck="false" bind:value={fields.user} />
    </label>
    <label class="field">
      {isS3 ? 'Secret' : 'Password'}
      <input class="input" type="password" bind:value={fields.password} />
    </label>
  </div>
{/if}
