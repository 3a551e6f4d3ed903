// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFundMe} from "../../src/interfaces/IFundMe.sol";
import {FundMeTest} from "../helpers/FundMeTest.sol";
import {Reference} from "../helpers/Reference.sol";
import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {StdConstants} from "forge-std/StdConstants.sol";

/// @dev Like CELO's token contract, whose `transfer` moves the caller's coin.
contract CoinAsToken {
    function transfer(address to, uint256 amount) external returns (bool) {
        StdConstants.VM.deal(msg.sender, msg.sender.balance - amount);
        StdConstants.VM.deal(to, to.balance + amount);
        return true;
    }
}

contract FundMeTokensTest is FundMeTest {
    IERC20 private link;

    function setUp() public override {
        super.setUp();
        _fund(alice, 1 ether);
        link = IERC20(Reference.linkToken());
        assertTrue(link.transfer(address(fundMe), 10e18));
        vm.mockCallRevert(address(feed), bytes(""), "dead");
        vm.startPrank(owner);
    }

    function test_recoverToken_paysTheRecipient() public {
        vm.expectEmit(address(fundMe));
        emit IFundMe.TokenRecovered(address(link), bob, 4e18);
        fundMe.recoverToken(link, bob, 4e18);

        assertEq(link.balanceOf(bob), 4e18);
        assertEq(link.balanceOf(address(fundMe)), 6e18);
    }

    function test_recoverToken_leavesRefundsOpen() public {
        fundMe.recoverToken(link, bob, 10e18);

        vm.startPrank(alice);
        fundMe.refund();
        assertEq(alice.balance, 1 ether);
    }

    function test_recoverToken_takesATokenThatReturnsNothing() public {
        bytes memory transfer = abi.encodeCall(IERC20.transfer, (bob, 1));
        vm.mockCall(address(link), transfer, "");

        vm.expectCall(address(link), transfer);
        fundMe.recoverToken(link, bob, 1);
    }

    function test_recoverToken_revertsIfTheTokenReturnsFalse() public {
        vm.mockCall(address(link), abi.encodeCall(IERC20.transfer, (bob, 1)), abi.encode(false));

        vm.expectRevert(abi.encodeWithSelector(SafeERC20.SafeERC20FailedOperation.selector, link));
        fundMe.recoverToken(link, bob, 1);
    }

    function test_recoverToken_revertsIfThereIsNoToken() public {
        vm.expectRevert(abi.encodeWithSelector(SafeERC20.SafeERC20FailedOperation.selector, alice));
        fundMe.recoverToken(IERC20(alice), bob, 1);
    }

    function test_recoverToken_cannotMoveTheCoin() public {
        IERC20 coin = IERC20(address(new CoinAsToken()));

        vm.expectRevert(abi.encodeWithSelector(IFundMe.TokenIsTheCoin.selector, coin));
        fundMe.recoverToken(coin, bob, 1);
    }

    function test_recoverToken_refusesBadArguments() public {
        vm.expectRevert(IFundMe.ZeroAmount.selector);
        fundMe.recoverToken(link, bob, 0);
        vm.expectRevert(abi.encodeWithSelector(IFundMe.InvalidRecipient.selector, address(0)));
        fundMe.recoverToken(link, address(0), 1);
        vm.expectRevert(abi.encodeWithSelector(IFundMe.InvalidRecipient.selector, fundMe));
        fundMe.recoverToken(link, address(fundMe), 1);
    }

    function test_recoverToken_isForTheOwner() public {
        vm.startPrank(alice);
        vm.expectRevert(abi.encodeWithSelector(Ownable.OwnableUnauthorizedAccount.selector, alice));
        fundMe.recoverToken(link, alice, 1);
    }
}
