<script lang="ts">
  import Check from '../components/Check.svelte';
  import LocationFields from './LocationFields.svelte';

  interface Props {
    about: string;
    /** Undefined if none is wanted, and empty until one is chosen. */
    location: string | undefined;
  }

  let { about, location = $bindable() }: Props = $props();
</script>

<Check
  bind:checked={() => location !== undefined, (on) => (location = on ? '' : undefined)}
  {about}
>
  Use a mailbox, such as a shared folder
</Check>
{#if location !== undefined}
  <LocationFields onchange={(chosen) => (location = chosen)} />
{/if}
