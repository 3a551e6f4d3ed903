// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Owned} from "../../src/feeds/Owned.sol";
import {Test} from "forge-std/Test.sol";

contract OwnedThing is Owned {}

contract OwnedTest is Test {
    address private first = makeAddr("first");
    address private heir = makeAddr("heir");
    address private stranger = makeAddr("stranger");
    Owned private owned;

    function setUp() public {
        vm.prank(first);
        owned = new OwnedThing();
    }

    function test_anOffer_changesNothingUntilItIsAccepted() public {
        vm.expectEmit(address(owned));
        emit Owned.OwnershipTransferRequested(first, heir);
        _offer(first, heir);

        assertEq(owned.owner(), first);
        assertEq(owned.pendingOwner(), heir);
        _assertCannotOffer(heir, first);
        _assertCannotOffer(stranger, first);
        _assertCannotAccept(stranger, heir);
        _assertCannotAccept(first, heir);
    }

    function test_accepting_movesOwnershipAndEndsTheOffer() public {
        _offer(first, heir);
        vm.expectEmit(address(owned));
        emit Owned.OwnershipTransferred(first, heir);
        vm.prank(heir);
        owned.acceptOwnership();

        assertEq(owned.owner(), heir);
        _assertCannotOffer(first, heir);
        _assertCannotAccept(heir, address(0));
    }

    function test_anOffer_isReplacedByTheNext_andWithdrawnByZero() public {
        _offer(first, heir);
        _offer(first, stranger);
        _assertCannotAccept(heir, stranger);

        _offer(first, address(0));
        _assertCannotAccept(stranger, address(0));
        assertEq(owned.owner(), first);
    }

    function _offer(address caller, address to) private {
        vm.prank(caller);
        owned.transferOwnership(to);
    }

    function _assertCannotOffer(address caller, address owner) private {
        vm.expectRevert(abi.encodeWithSelector(Owned.NotOwner.selector, caller, owner));
        _offer(caller, caller);
    }

    function _assertCannotAccept(address caller, address pendingOwner) private {
        vm.expectRevert(abi.encodeWithSelector(Owned.NotPendingOwner.selector, caller, pendingOwner));
        vm.prank(caller);
        owned.acceptOwnership();
    }
}
