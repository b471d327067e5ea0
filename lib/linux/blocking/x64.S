# All that a helper process runs. It makes the system calls in the list that %rdi points to, of which the last is exit.
# An item is eight words: the call's number, six arguments, and the address to take the first argument from. That is
# the item's own second word, or else an earlier item's result, which replaces the address.
#
# code.ts holds its bytes. After a change here, the test beside this file prints the new ones.

        endbr64
        mov     %rdi, %rbx
1:      mov     (%rbx), %rax
        mov     56(%rbx), %rdi
        mov     (%rdi), %rdi
        mov     16(%rbx), %rsi
        mov     24(%rbx), %rdx
        mov     32(%rbx), %r10
        mov     40(%rbx), %r8
        mov     48(%rbx), %r9
        syscall
        mov     %rax, 56(%rbx)
        add     $64, %rbx
        jmp     1b
