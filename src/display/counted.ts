/** Such as "1 link" and "2 links". @param several for words that take more than an s, such as "users have" */
export function counted(count: number, one: string, several = `${one}s`): string {
  return `${count} ${count === 1 ? one : several}`;
}
